-- What a cut-off does to the whole book's training rows. One row per scenario.
-- A cut-off inside a wide bin is answered at the bin's stricter edge, with bounds on the true figures.
{% from 'analyst/lookups.sql' import answer_columns, number, reweighted, totals_of with context %}
create macro what_if(score, cutoff) as table
with asked as (
    select
        score as asked_score,
        cast(cutoff as varchar) as asked_text,
        typeof(cutoff) = 'VARCHAR' as is_text
),

totals as (
    {{ totals_of('(select asked_score from asked)') | indent }}
),

placed as (
    select
        totals.*,
        asked.asked_text,
        case totals.score
            {% for score in scores %}
            when {{ score.name | literal }} then
                {% if score.order %}
                case when asked.is_text then list_position({{ score.order | literal }}, asked.asked_text) else {{ number('asked.asked_text') }} end
                {% elif score.raw_type == 'FLOAT' %}
                -- The column holds 2.1 as 2.0999999, which a cut-off of 2.1 is meant to match.
                coalesce(cast(try_cast({{ number('asked.asked_text') }} as float) as double), {{ number('asked.asked_text') }})
                {% else %}
                {{ number('asked.asked_text') }}
                {% endif %}
            {% endfor %}
        end as place
    from totals
    cross join asked
),

curves as materialized (
    select
        *,
        case
            when asked_text is null then cast('Infinity' as double)
            when not isnan(place) then direction * place
            else error(concat('The cut-off "', asked_text, '" is not a value of this score.'))
        end as threshold
    from placed
),

edges as materialized (
    select
        min(bins.low) filter (where bins.low >= book.threshold) as last_accepted,
        max(bins.low) filter (where bins.low < book.threshold and bins.high >= book.threshold) as straddled
    from sqlcut_internal.bins
    inner join curves as book on bins.pool = book.pool and book.scenario_id = 0
),

points as materialized (
    select bins.*
    from sqlcut_internal.bins
    where bins.low in (select unnest([last_accepted, straddled]) from edges)
),

figures as (
    select
        curves.*,
        edge.low,
        edge.cum_accounts,
        wide.low is null as is_exact,
        curves.good_factor * edge.cum_good_weight as accepted_good,
        curves.bad_factor * edge.cum_bad_weight as accepted_bad,
        {{ 'curves.good_factor * edge.cum_good_exposure + curves.bad_factor * edge.cum_bad_exposure' if columns.exposure else 'cast(null as double)' }}
            as accepted_exposure,
        curves.profit_reject_all + {{ reweighted('edge.cum_', 'margin') | indent(8) }} as profit,
        curves.profit_reject_all + {{ reweighted('wide.cum_', 'margin') | indent(8) }} as next_profit,
        {{ reweighted('wide.', 'gross') | indent(8) }} as wide_gross,
        curves.good_factor * wide.good_weight + curves.bad_factor * wide.bad_weight as wide_weight
    from curves
    cross join edges
    inner join points as edge on curves.pool = edge.pool and edges.last_accepted = edge.low
    left join points as wide on curves.pool = wide.pool and edges.straddled = wide.low
)

select
    figures.run_id,
    figures.job,
    figures.score,
    figures.scenario,
    figures.place as requested_cutoff,
    {{ answer_columns(with_exposure=true) | indent }},
    profit_accept_all,
    accepted_good + accepted_bad + coalesce(wide_weight, 0) as accepted_at_most,
    -- At worst only the bin's losses lie above the cut-off, and at best only its gains.
    coalesce((profit + next_profit - wide_gross) / 2, profit) as profit_at_least,
    coalesce((profit + next_profit + wide_gross) / 2, profit) as profit_at_most
from figures
order by scenario_id
