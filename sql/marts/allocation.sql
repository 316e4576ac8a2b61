-- The segments' cut-offs that earn most together when the constraints hold for the whole book, not for each segment.
-- Key: score, segment_by, segment, scenario
with shared as (
    select
        *,
        sum(profit) over (partition by score_id, segmentation, scenario_id) as book_profit
    from {{ ref('measured') }}
    where method = 'shared_limit'
),

uniform as (
    select * from {{ ref('measured') }} where method = 'constrained' and segment_id = 0 and status <> 'infeasible'
)

select
    {{ curve_keys('shared') }}
    shared.cutoff,  -- The segment's cut-off. NULL for reject-all, or when no choice meets the limits.
    case when shared.direction > 0 then '>=' else '<=' end as operator,  -- `>=` or `<=`.
    shared.policy,  -- `threshold`, `accept_all` or `reject_all`.
    predicates.accept_sql,  -- The rule, segment included, as a predicate over the source's columns.
    shared.accounts,  -- Number of training rows in the segment.
    shared.applicants,  -- Their weight.
    shared.accepted,  -- Weight accepted.
    shared.accepted_bad,  -- Weight of the bads accepted.
    shared.accepted_exposure,  -- Weighted exposure accepted.
    shared.accept_rate,  -- Share of the segment accepted.
    shared.bad_rate,  -- Share of the accepted that went bad.
    shared.profit,  -- The segment's profit.
    shared.holdout_accept_rate,  -- Share of the segment's holdout accepted.
    shared.holdout_bad_rate,  -- Share of the accepted holdout that went bad.
    shared.holdout_profit,  -- The segment's profit on the holdout.
    shared.book_profit,  -- Profit of all the segments of `segment_by` together.
    greatest(bounds.upper_bound, shared.book_profit) as upper_bound,  -- No choice of cut-offs within the limits earns more.
    case when bounds.upper_bound - shared.book_profit > 1e-9 * abs(shared.book_profit) then bounds.upper_bound - shared.book_profit when shared.book_profit is not null then 0 end as gap,  -- `upper_bound` less `book_profit`; 0 when the choice is proven best.
    uniform.profit as uniform_profit,  -- Profit of the best single cut-off within the limits. NULL when there is none.
    shared.book_profit - uniform.profit as gain_over_uniform,  -- `book_profit` less `uniform_profit`.
    shared.status  -- As in `cutoffs`; `infeasible` when no choice that meets the limits was found.
from shared
inner join {{ ref('allocation_bounds') }} as bounds on shared.curve_id = bounds.curve_id
inner join {{ ref('predicates') }} on shared.curve_id = predicates.curve_id and shared.method = predicates.method
left join uniform on shared.score_id = uniform.score_id and shared.scenario_id = uniform.scenario_id
order by shared.curve_id
