-- Each protected group's accept rate under each chosen whole-book cut-off, per-loan rule, refer band, matrix and entry of [options], with the knock-outs.
-- This is analysis, not legal advice.
-- Key: rule, rule_type, score, scenario, attribute, protected_group
{% set least = job.output.min_group %}
with train as (
    select
        *,
        -- A bad rate among a few accounts is withheld. So is the next group's, if the book's total would give those away.
        coalesce(sum(accepted_accounts) over fewer, 0) as fewer_accepted,
        accepted_accounts >= {{ least }} and (fewer_accepted = 0 or fewer_accepted >= {{ least }}) as shows_bad_rate
    from {{ ref('group_rates') }}
    where not is_holdout
    window fewer as (
        partition by decision, attribute
        order by accepted_accounts, protected_group
        rows between unbounded preceding and 1 preceding
    )
),

holdout as (
    select * from {{ ref('group_rates') }} where is_holdout
)

select
    rule_decisions.rule,  -- The option, the per-loan rule, the method that chose the cut-off, `matrix`, `accepted_outright` or `accepted_or_referred`.
    rule_decisions.rule_type,  -- cutoff, per_loan, refer, matrix or as_decided. For an entry of [options], option; and option_or_referred, which counts the referred as accepted.
    rule_decisions.score,  -- The score that is cut, or the model or score that gives P(good).
    rule_decisions.scenario,  -- Name of the scenario.
    attribute,  -- Name of the protected attribute.
    protected_group,  -- Its value; (missing) for NULL; (small groups) for those of fewer than output.min_group accounts together.
    coalesce(train.accounts, 0) as accounts,  -- Training rows of the group that the rule can judge.
    train.applicants,  -- Their weight.
    train.accepted,  -- Weight accepted.
    train.accept_rate,  -- Share of the group accepted.
    case when train.shows_bad_rate then {{ ratio('train.accepted_bad', 'train.accepted') }} end as bad_rate,  -- Share of its accepted that went bad. NULL where it would give away the outcomes of fewer than output.min_group accounts.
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
inner join {{ ref('rule_decisions') }} using (decision)
left join {{ ref('rule_options') }} as named
    on
        rule_decisions.rule = named.rule and rule_decisions.rule_type = named.rule_type and rule_decisions.score = named.score
        and rule_decisions.scenario = named.scenario and named.segment_by = 'all'
order by decision, attribute, protected_group
