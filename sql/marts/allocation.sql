-- The segments' cut-offs that earn most together when the constraints hold for the whole book, not for each segment.
-- Key: score, segment_by, segment, scenario
-- Assumes independent accounts: optimism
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
    together.profit as book_profit,  -- Profit of all the segments of `segment_by` together.
    greatest(bounds.upper_bound, together.profit) as upper_bound,  -- No choice of cut-offs within the limits earns more.
    case when bounds.upper_bound - together.profit > 1e-9 * abs(together.profit) then bounds.upper_bound - together.profit when together.profit is not null then 0 end as gap,  -- `upper_bound` less `book_profit`; 0 when the choice is proven best.
    together.uniform_profit,  -- Profit of the best single cut-off within the limits. NULL when there is none.
    together.gain as gain_over_uniform,  -- `book_profit` less `uniform_profit`.
    case when shared.status = 'no_accounts' then shared.status when together.status = 'gain_is_luck' then together.status when joint.breach is not null then 'breaks_limits_on_holdout' else shared.status end as status,  -- `gain_is_luck` when `gain_over_uniform` cannot be told from none; else `breaks_limits_on_holdout`; `infeasible` when no choice that meets the limits was found; else as in `cutoffs`.
    together.optimism,  -- How much `gain_over_uniform` is flattered by choosing the cut-offs on the same rows.
    together.holdout_profit as holdout_book_profit,  -- Profit of all the segments together on the holdout.
    together.holdout_uniform_profit,  -- Profit of the best single cut-off on the holdout.
    together.holdout_gain as holdout_gain_over_uniform,  -- `holdout_book_profit` less `holdout_uniform_profit`.
    predicates.short_cutoff,  -- The shortest number that accepts the same accounts as `cutoff`.
    joint.breach as holdout_breach  -- The limits that the segments together break on the holdout by more than chance explains, in words.
from {{ ref('measured') }} as shared
inner join {{ ref('allocation_bounds') }} as bounds on shared.curve_id = bounds.curve_id
inner join {{ ref('predicates') }} on shared.curve_id = predicates.curve_id and shared.method = predicates.method
inner join {{ ref('split_gains') }} as together
    on shared.score_id = together.score_id and shared.segmentation = together.segmentation and shared.scenario_id = together.scenario_id
left join {{ ref('joint_rules') }} as joint on together.curve_id = joint.curve_id and together.segmentation = joint.segmentation
where shared.method = 'shared_limit' and together.is_shared
order by shared.curve_id
