-- The wide bins that could hold a stressed state's best cut-off, or the cut-off whose worst regret is least.
-- Regrets are measured against each state's best edge, so they are final once no bin can beat that.
with bests as materialized (
    select state, max(stressed_profit) as profit from {{ ref('stressed_points') }} group by state
),

regrets as (
    select
        stressed.curve_id,
        stressed.position,
        max(bests.profit - stressed.stressed_profit) as worst_at_edge,
        max(bests.profit - stressed.stressed_profit - stressed.headroom) - max(stressed.slack) as worst_inside,
        min(bests.profit - stressed.stressed_profit - stressed.headroom - stressed.slack) as least_inside
    from {{ ref('stressed_points') }} as stressed
    inner join bests using (state)
    group by stressed.curve_id, stressed.position
),

rivals as (
    select curve_id, position
    from regrets
    inner join (select curve_id, min(worst_at_edge) as minimax from regrets group by curve_id) as safest using (curve_id)
    where regrets.least_inside <= 0 or regrets.worst_inside <= safest.minimax
)

select distinct
    population_id,
    running.low
from rivals
inner join (select curve_id, population_id from {{ ref('curves') }}) as curves using (curve_id)
inner join {{ ref('running') }} using (population_id, position)
where running.low < running.high and not running.is_settled
