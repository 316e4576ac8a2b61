-- The best cut-off, and what the chosen one gives up, when the book's bad rate and its losses are otherwise.
-- The classes are reweighted to each bad rate of the whole book; segments take the same class weights.
-- Key: score, segment_by, segment, scenario, book_bad_rate, loss_multiplier
with rates as (
    select distinct
        curve_id,
        {% if job.stress.bad_rates %}
        unnest({{ job.stress.bad_rates | literal }}) as book_bad_rate
        {% else %}
        least(0.99, unnest([0.75, 1, 1.5, 2]) * bad_factor / per_bad_share) as book_bad_rate
        {% endif %}
    from {{ ref('curves') }}
    where not is_holdout and ranked_accounts > 0 and per_good_share is not null and per_bad_share is not null
),

states as materialized (
    select
        row_number() over (order by curve_id, rates.book_bad_rate, losses.loss_multiplier) as state,
        curve_id,
        rates.book_bad_rate,
        losses.loss_multiplier,
        (1 - rates.book_bad_rate) * curves.per_good_share / curves.good_factor as good_weight,
        rates.book_bad_rate * curves.per_bad_share / curves.bad_factor as bad_weight,
        bad_weight * losses.loss_multiplier as loss_weight,
        good_weight * coalesce(curves.goods * curves.mean_good_base, 0)
        + bad_weight * coalesce(curves.bads * curves.mean_bad_base, 0) as base,
        curves.slack * greatest(good_weight, loss_weight) as slack
    from rates
    inner join {{ ref('curves') }} using (curve_id)
    cross join (select distinct unnest({{ job.stress.loss_multipliers | literal }}) as loss_multiplier) as losses
),

stressed as not materialized (
    select
        states.state,
        curve_id,
        curve_points.position,
        curve_points.low,
        states.slack,
        states.base + states.good_weight * curve_points.good_margin + states.loss_weight * curve_points.bad_margin as stressed_profit,
        case when curve_points.is_wide then
            states.good_weight * (curve_points.bin_good_gross - curve_points.bin_good_margin) / 2
            + states.loss_weight * (curve_points.bin_bad_gross - curve_points.bin_bad_margin) / 2
        else 0 end as headroom
    from {{ ref('curve_points') }}
    inner join states using (curve_id)
),

bests as materialized (
    select
        state,
        max(stressed_profit) as profit,
        max(stressed_profit + headroom) - max(stressed_profit) as error_bound
    from stressed
    group by state
),

worst_regrets as materialized (
    select
        stressed.curve_id,
        stressed.position,
        max(stressed.slack) as slack,
        max(bests.profit - stressed.stressed_profit) as regret
    from stressed
    inner join bests using (state)
    group by stressed.curve_id, stressed.position
),

least_regrets as (
    select curve_id, min(regret) as regret from worst_regrets group by curve_id
),

safest as (
    select
        curve_id,
        min(worst_regrets.position) as position
    from worst_regrets
    inner join least_regrets using (curve_id)
    where worst_regrets.regret <= least_regrets.regret + worst_regrets.slack
    group by curve_id
),

found as (
    select
        state,
        max(stressed.low) filter (where stressed.stressed_profit >= bests.profit - stressed.slack) as best_threshold,
        max(stressed.stressed_profit) filter (where stressed.position = chosen.position) as chosen_profit,
        max(stressed.stressed_profit) filter (where stressed.position = safest.position) as safest_profit,
        max(stressed.low) filter (where stressed.position = safest.position) as safest_threshold
    from stressed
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
left join states using (curve_id)
left join bests using (state)
left join found using (state)
where chosen.is_chosen
order by curve_id, states.book_bad_rate, states.loss_multiplier
