-- The score bins, with runs of closed bins joined again. This bounds memory when a flat curve keeps most bins open.
-- No cut-off inside a joined bin beats the best so far, so it is settled: no search opens it again.
{% from 'macros/bins.sql' import additive with context %}
with marked as (
    select
        running.*,
        open_bins.population_id is not null as is_open,
        running.position in (
            select winners.position from {{ ref('winners') }} inner join {{ ref('curves') }} using (curve_id) where curves.population_id = running.population_id
        )
        {% if has_contests %}
        or (running.population_id, running.low) in (select (kept.population_id, kept.low) from {{ ref('contested_bins') }} as kept)
        {% endif %}
        as is_winner
    from {{ ref('running') }}
    left join (select distinct population_id, low from {{ ref('open_bins') }}) as open_bins using (population_id, low)
    where running.position > 0
),

numbered as (
    select
        marked.*,
        sum(cast(marked.is_open or marked.is_winner as integer)) over (
            partition by population_id order by marked.position rows between unbounded preceding and current row
        ) as stretch,
        -- A joined bin stays a sliver of its population, so that AUC keeps its accuracy.
        20000 * (marked.cum_accounts - marked.accounts) // population_totals.accounts as first_sliver,
        20000 * marked.cum_accounts // population_totals.accounts as last_sliver
    from marked
    inner join {{ ref('population_totals') }} using (population_id)
)

select
    population_id,
    bucket,
    bool_or(is_settled) or count(*) > 1 as is_settled,
    min(low) as low,
    max(high) as high,
    cast(sum(accounts) as bigint) as accounts,
    cast(sum(bad_accounts) as bigint) as bad_accounts
    {%- call(class, part) additive() %},
    fsum({{ class }}_{{ part }}) as {{ class }}_{{ part }}
    {%- endcall %}

from numbered
group by population_id, bucket, stretch, is_open or is_winner, first_sliver, last_sliver
