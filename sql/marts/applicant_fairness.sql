-- Each protected group's accept rate among all applicants, under every rule that `apply` can use.
-- Those with no score or no outcome count too, and are decided as `apply` decides them. This is analysis, not legal advice.
-- Key: rule, rule_type, score, scenario, segment_by, attribute, protected_group
with train as (
    select * from {{ ref('applicant_rates') }} where not is_holdout
),

holdout as (
    select * from {{ ref('applicant_rates') }} where is_holdout
)

select
    rules.rule,  -- The method that chose the cut-offs, `shared_limit`, or another rule of `fairness`.
    rules.rule_type,  -- cutoff, per_loan, refer, matrix or as_decided. For an entry of [options], option; and option_or_referred, which counts the referred as accepted.
    rules.score,  -- The score that is cut, or the model or score that gives P(good).
    rules.scenario,  -- Name of the scenario.
    rules.segment_by,  -- The column whose segments have a cut-off each, or `all` for one rule over the whole book.
    rules.is_chosen,  -- False for the methods other than that of cutoffs.use. They earn no warning.
    attribute,  -- Name of the protected attribute.
    protected_group,  -- Its value; (missing) for NULL; (small groups) for those of fewer than output.min_group accounts together.
    coalesce(train.accounts, 0) as accounts,  -- Rows of the group outside the holdout.
    train.applicants,  -- Their weight.
    train.accepted,  -- Weight accepted.
    train.accept_rate,  -- Share of the group accepted.
    train.reference_group,  -- The group with the highest accept rate, leaving aside small groups and (missing).
    train.adverse_impact_ratio,  -- The group's accept rate over that of the reference group.
    train.is_below_target,  -- Whether the ratio is below fairness.target_ratio.
    holdout.accounts as holdout_accounts,  -- Held-out rows of the group.
    holdout.accept_rate as holdout_accept_rate,  -- Share of them accepted.
    holdout.adverse_impact_ratio as holdout_adverse_impact_ratio,  -- That share over the highest among held-out groups.
    coalesce(train.status, 'few_accounts') as status,  -- ok, few_accounts, nothing_to_compare or none_accepted.
    coalesce(train.has_small_groups or holdout.has_small_groups, false) as has_small_groups,  -- Whether it counts small groups: their pool, or the largest group if they are too few for one.
    named.option  -- The row of `options` that the rule is. NULL if it is none.
from train
full join holdout using (decision, attribute, protected_group)
inner join {{ ref('applied_rules') }} as rules using (decision)
left join {{ ref('rule_options') }} as named
    on
        rules.rule = named.rule and rules.rule_type = named.rule_type and rules.score = named.score
        and rules.scenario = named.scenario and named.segment_by = rules.segment_by
order by decision, attribute, protected_group
