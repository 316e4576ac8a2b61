-- The strictest cut-off that accepts at least a share of the whole book's training rows, and what it adds to the chosen one,
-- or to the one for `from_rate`. One row per scenario. A share that no cut-off reaches gets the loosest.
{% from 'analyst/lookups.sql' import answer_columns, number, reweighted, totals_of with context %}
create macro at_accept_rate(score, rate, from_rate := null) as table
with asked as (
    select
        score as asked_score,
        {% for name in ['rate', 'from_rate'] %}
        case
            when {{ 'from_rate is null or ' if loop.last }}{{ number(name) }} between 0 and 1 then {{ number(name) }}
            else error('{{ name }} must lie between 0 and 1: 0.65 for 65%.')
        end as asked_{{ name }}{{ ',' if not loop.last }}
        {% endfor %}
),

curves as materialized (
    select *
    from ({{ totals_of('(select asked_score from asked)') | indent }}) as totals
    cross join asked
),

ends as (
    select
        curves.scenario_id,
        {% set share = '(curves.good_factor * bins.cum_good_weight + curves.bad_factor * bins.cum_bad_weight) / curves.applicants' %}
        coalesce(arg_max(bins, bins.low) filter (where {{ share }} >= curves.asked_rate - 1e-12), arg_min(bins, bins.low)) as edge,
        case
            when any_value(curves.asked_from_rate) is null then arg_min(bins, bins.low) filter (where bins.low >= curves.chosen_threshold)
            else coalesce(arg_max(bins, bins.low) filter (where {{ share }} >= curves.asked_from_rate - 1e-12), arg_min(bins, bins.low))
        end as origin,
        coalesce(bool_or(
            curves.asked_from_rate is null and bins.low < curves.chosen_threshold and bins.high >= curves.chosen_threshold
        ), false) as is_chosen_inside_a_bin
    from sqlcut_internal.bins
    inner join curves on bins.pool = curves.pool
    group by curves.scenario_id
),

figures as (
    select
        curves.*,
        edge.low,
        edge.cum_accounts,
        origin.low as origin_low,
        curves.good_factor * edge.cum_good_weight as accepted_good,
        curves.bad_factor * edge.cum_bad_weight as accepted_bad,
        accepted_good + accepted_bad >= (curves.asked_rate - 1e-12) * curves.applicants as is_reached,
        (edge.high is null or not is_reached) and not is_chosen_inside_a_bin as is_exact,
        accepted_bad - curves.bad_factor * origin.cum_bad_weight as added_bad,
        accepted_good - curves.good_factor * origin.cum_good_weight + added_bad as added,
        curves.profit_reject_all + {{ reweighted('edge.cum_', 'margin') | indent(8) }} as profit,
        profit - curves.profit_reject_all - {{ reweighted('origin.cum_', 'margin') | indent(8) }} as added_profit
    from curves
    inner join ends using (scenario_id)
)

select
    figures.run_id,
    figures.job,
    figures.score,
    figures.scenario,
    figures.asked_rate as requested_rate,
    {{ answer_columns() | indent }},
    is_reached,
    {{ unoriented('origin_low') }} as from_cutoff,
    {{ ratio('accepted_good + accepted_bad - added', 'applicants') }} as from_accept_rate,
    added,
    {{ ratio('added_bad', 'added') }} + 0 as added_bad_rate,
    added_profit
from figures
order by scenario_id
