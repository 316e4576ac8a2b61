-- The wide bins that could hold the cut-off whose worst regret is least. Each state's best must be at an edge already.
with bests as (
    select state, max(stressed_profit) as profit from {{ ref('stressed_points') }} group by state
),

regrets as (
    select
        stressed.curve_id,
        stressed.low,
        max(bests.profit - stressed.stressed_profit) as regret,
        max(bests.profit - stressed.stressed_profit - stressed.headroom) - max(stressed.slack) as least_inside
    from {{ ref('stressed_points') }} as stressed
    inner join bests using (state)
    group by stressed.curve_id, stressed.low
),

rivals as (
    select curve_id, low from regrets qualify least_inside <= min(regret) over (partition by curve_id)
)

select distinct
    population_id,
    low,
    score_bins.accounts as parts
from rivals
inner join (select curve_id, population_id from {{ ref('curves') }}) as curves using (curve_id)
inner join {{ ref('score_bins') }} using (population_id, low)
where score_bins.low < score_bins.high
