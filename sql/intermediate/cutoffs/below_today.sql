-- Whether accounts were booked below today's cut-off as freely as above it.
-- One row per whole book with such a cut-off: the accounts in a narrow range of scores above it, and in one as wide below.
with bins as (
    select
        population_id,
        running.low,
        running.accounts,
        populations.current_threshold as today
    from {{ ref('running') }}
    inner join {{ ref('populations') }} using (population_id)
    where populations.segment_id = 0 and not populations.is_holdout and populations.current_threshold is not null and running.position > 0
),

reaches as (
    select
        population_id,
        min(low) filter (where before >= greatest(50, 0.05 * total)) as reach
    from (
        select
            *,
            sum(accounts) over (partition by population_id order by low rows unbounded preceding) - accounts as before,
            sum(accounts) over (partition by population_id) as total
        from bins
        where low >= today
    ) as above
    group by population_id
)

select
    population_id,
    coalesce(sum(accounts) filter (where low >= today and low < coalesce(reach, 1e308)), 0) as above,
    coalesce(sum(accounts) filter (where low < today and low >= coalesce(2 * today - reach, -1e308)), 0) as below
from bins
left join reaches using (population_id)
group by population_id
