-- The premium that lowers one group's cut-off under each per-loan rule, what it achieves and what it costs.
-- This is analysis, not legal advice.
-- Key: rule
with totals as (
    select
        rule_decisions.rule,
        counts.is_holdout,
        fsum(counts.applicants) as applicants,
        fsum(counts.accepted) as accepted,
        fsum(counts.profit) as profit,
        {{ ratio('fsum(counts.accepted) filter (where in_group)', 'fsum(counts.applicants) filter (where in_group)') }} as group_rate,
        {{ ratio('fsum(counts.accepted) filter (where not in_group)', 'fsum(counts.applicants) filter (where not in_group)') }} as other_rate,
        {{ ratio('group_rate', 'other_rate') }} as impact_ratio
    from {{ ref('decision_counts') }} as counts
    inner join {{ ref('rule_decisions') }} using (decision)
    where rule_decisions.rule_type = 'per_loan'
    group by rule_decisions.rule, counts.is_holdout
)

select
    programmes.rule,  -- The per-loan rule without the premium.
    programmes.programme_rule,  -- The same rule with the premium, as it is named in the table rules.
    programmes.group_sql,  -- The group, as a predicate over the source's columns.
    programmes.target_ratio,  -- The ratio aimed at.
    programmes.premium,  -- The amount added to the payoff of each accepted loan of the group: the smallest that reaches the target on the training rows, unless the job gives it.
    plain.other_rate as other_accept_rate,  -- Accept rate of everyone else, without the premium.
    plain.group_rate as accept_rate_before,  -- The group's accept rate without the premium.
    helped.group_rate as accept_rate_after,  -- The group's accept rate with it.
    plain.impact_ratio as ratio_before,  -- The group's accept rate over everyone else's, without the premium.
    helped.impact_ratio as ratio_after,  -- The same with it.
    helped.accepted - plain.accepted as newly_accepted,  -- Weight of the training rows that only the premium admits, less any that make room for them under a limit.
    plain.profit - helped.profit as cost,  -- Profit given up on the training rows; negative if those loans paid.
    {{ ratio('plain.profit - helped.profit', 'plain.applicants') }} as cost_per_applicant,  -- That cost over all applicants.
    plain_holdout.impact_ratio as holdout_ratio_before,  -- The ratio on the held-out rows without the premium.
    helped_holdout.impact_ratio as holdout_ratio_after,  -- The same with it.
    plain_holdout.profit - helped_holdout.profit as holdout_cost,  -- Profit given up on the held-out rows.
    case when not programmes.is_feasible then 'infeasible' when plain.other_rate = 0 then 'none_accepted' when plain.impact_ratio >= programmes.target_ratio - 1e-9 then 'already_met' when helped.impact_ratio >= programmes.target_ratio - 1e-9 then 'ok' else 'below_target' end as status,  -- ok; already_met without a premium; below_target with the premium given; none_accepted outside the group; infeasible if no shift brings it within the constraints.
    helped.other_rate as other_accept_rate_after  -- Accept rate of everyone else, with the premium. It moves only if a limit needs another shift.
from {{ ref('programmes') }}
left join totals as plain on plain.rule = programmes.rule and not plain.is_holdout
left join totals as helped on helped.rule = programmes.programme_rule and not helped.is_holdout
left join totals as plain_holdout on plain_holdout.rule = programmes.rule and plain_holdout.is_holdout
left join totals as helped_holdout on helped_holdout.rule = programmes.programme_rule and helped_holdout.is_holdout
order by programmes.rule
