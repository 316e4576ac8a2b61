-- The best cut-off, and what the chosen one gives up, when the book's bad rate and its losses are otherwise.
-- The classes are reweighted to each bad rate of the whole book; segments take the same class weights.
-- Key: score, segment_by, segment, scenario, book_bad_rate, loss_multiplier
with bests as materialized (
    select
        state,
        max(stressed_profit) as profit,
        max(stressed_profit + headroom) - max(stressed_profit) as hidden,
        case when hidden > max(slack) then hidden else 0 end as error_bound
    from {{ ref('stressed_points') }}
    group by state
),

worst_regrets as materialized (
    select
        stressed.curve_id,
        stressed.position,
        max(bests.profit - stressed.stressed_profit) as regret
    from {{ ref('stressed_points') }} as stressed
    inner join bests using (state)
    group by stressed.curve_id, stressed.position
),

least_regrets as (
    select curve_id, regrets.regret + slacks.slack as regret
    from (select curve_id, min(regret) as regret from worst_regrets group by curve_id) as regrets
    inner join (select curve_id, max(slack) as slack from {{ ref('stress_states') }} group by curve_id) as slacks using (curve_id)
),

safest as (
    select
        curve_id,
        min(worst_regrets.position) as position
    from worst_regrets
    inner join least_regrets using (curve_id)
    where worst_regrets.regret <= least_regrets.regret
    group by curve_id
),

found as (
    select
        state,
        max(stressed.low) filter (where stressed.stressed_profit >= bests.profit - stressed.slack) as best_threshold,
        max(stressed.stressed_profit) filter (where stressed.position = chosen.position) as chosen_profit,
        max(stressed.stressed_profit) filter (where stressed.position = safest.position) as safest_profit,
        max(stressed.low) filter (where stressed.position = safest.position) as safest_threshold
    from {{ ref('stressed_points') }} as stressed
    inner join bests using (state)
    inner join safest using (curve_id)
    inner join (select * from {{ ref('placed_cutoffs') }} where is_chosen) as chosen using (curve_id)
    where
        stressed.stressed_profit >= bests.profit - stressed.slack
        or stressed.position in (chosen.position, safest.position)
    group by state
)

select
    {{ curve_keys('chosen') }}
    states.book_bad_rate,  -- The whole book's bad rate in this state. NULL when the book has one class.
    states.loss_multiplier,  -- The factor on what accepting a bad costs.
    {{ unoriented('found.best_threshold') }} as best_cutoff,  -- The most profitable cut-off in this state, with no constraints. NULL for reject-all.
    bests.profit as best_profit,  -- Its profit.
    bests.error_bound as best_profit_error_bound,  -- The most that a cut-off inside a bin could earn above that; 0 when it is exact.
    chosen.cutoff as chosen_cutoff,  -- The chosen cut-off.
    found.chosen_profit,  -- Its profit in this state.
    bests.profit - found.chosen_profit as regret,  -- `best_profit` less `chosen_profit`.
    {{ unoriented('found.safest_threshold') }} as minimax_cutoff,  -- The one cut-off whose worst regret over all states is smallest. NULL for reject-all.
    found.safest_profit as minimax_profit,  -- Its profit in this state.
    bests.profit - found.safest_profit as minimax_regret,  -- Its regret in this state.
    chosen.status  -- The status of the chosen cut-off.
from {{ ref('measured') }} as chosen
left join {{ ref('stress_states') }} as states using (curve_id)
left join bests using (state)
left join found using (state)
where chosen.is_chosen
order by curve_id, states.book_bad_rate, states.loss_multiplier
