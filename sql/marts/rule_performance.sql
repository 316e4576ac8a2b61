-- Each per-loan rule over repeated random splits of the training rows. Every figure is a mean over the splits.
-- Key: rule, sample
-- Assumes independent accounts: profit_per_applicant_se, lead_over_per_loan_se
with splits as (
    select
        *,
        profit / applicants as earned,
        earned - max(earned) filter (where method = 'per_loan') over (partition by split, sample) as lead
    from {{ ref('split_results') }}
),

means as (
    select
        method,
        sample,
        count(*) as splits,
        max(accounts) as accounts,
        avg(earned order by split) as earned,
        stddev_samp(earned order by split) as earned_stddev,
        avg(lead order by split) as lead,
        stddev_samp(lead order by split) as lead_stddev,
        avg({{ ratio('accepted_profit', 'accepted') }} order by split) as profit_per_loan,
        avg(accepted / applicants order by split) as accept_rate,
        avg({{ ratio('accepted_good', 'accepted') }} order by split) as goods_among_accepted,
        avg({{ ratio('rejected_bad', 'rejected') }} order by split) as bads_among_rejected,
        avg(shift order by split) as shift,
        max(status) filter (where status <> 'ok') as fault
    from splits
    group by method, sample
)

select
    rule_decisions.rule,  -- Name of the rule.
    samples.sample,  -- train for the part of each split that the model and the rule were fitted to; else holdout.
    rule_decisions.scenario,  -- The scenario that gives each loan's payoffs.
    coalesce(means.splits, 0) as splits,  -- Splits whose model could be fitted.
    means.accounts,  -- Rows in this part of each split.
    means.earned as profit_per_applicant,  -- Profit over the applicants, accepted or not.
    means.earned_stddev / sqrt(means.splits) as profit_per_applicant_se,  -- Its standard error from the choice of splits alone; other accounts would differ by more.
    means.earned_stddev as profit_per_applicant_stddev,  -- Its standard deviation from split to split.
    means.lead as lead_over_per_loan,  -- Profit per applicant less that of P(good) > c(x) on the same splits.
    means.lead_stddev / sqrt(means.splits) as lead_over_per_loan_se,  -- Its standard error from the choice of splits.
    means.profit_per_loan,  -- Mean payoff of an accepted loan.
    means.accept_rate,  -- Share of applicants accepted.
    means.goods_among_accepted,  -- Share of the accepted that were good.
    means.bads_among_rejected,  -- Share of the rejected that were bad.
    case when coalesce(means.splits, 0) < fitted.splits then 'splits_failed' else coalesce(means.fault, 'ok') end as status,  -- ok, splits_failed, or in some split infeasible, out_of_time or not_converged.
    means.shift  -- As in `rules`, found on each split's training part.
from {{ ref('fitted_rules') }} as fitted
inner join {{ ref('rule_decisions') }} on rule_decisions.rule = fitted.rule and rule_decisions.rule_type = 'per_loan'
cross join (values ('train'), ('holdout')) as samples (sample)
left join means on means.method = fitted.method and means.sample = samples.sample
where fitted.premium is null
order by samples.sample desc, rule_decisions.decision
