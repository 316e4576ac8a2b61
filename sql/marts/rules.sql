-- Each per-loan rule as SQL, with what it earns on the training rows and on the held-out rows.
-- Key: rule
-- Assumes independent accounts: holdout_profit_per_applicant_se
with totals as (
    select
        decision,
        is_holdout,
        cast(sum(accounts) as bigint) as accounts,
        fsum(applicants) as applicants,
        fsum(accepted) as accepted,
        fsum(case when is_bad then accepted else 0 end) as accepted_bad,
        fsum(profit) as profit,
        fsum(profit_accept_all) as profit_accept_all,
        fsum(moment_0) as moment_0,
        fsum(moment_1) as moment_1,
        fsum(moment_2) as moment_2
    from {{ ref('decision_counts') }}
    group by decision, is_holdout
),

means as (
    select
        *,
        {{ ratio('profit', 'applicants') }} as mean,
        {{ ratio('sqrt(greatest(moment_2 - 2 * mean * moment_1 + mean * mean * moment_0, 0))', 'applicants') }} as mean_error
    from totals
)

select
    rule_decisions.rule,  -- Name of the rule.
    rule_decisions.score,  -- The model or the score that gives P(good).
    rule_decisions.scenario,  -- The scenario that gives each loan's payoffs.
    fitted.method,  -- fixed, per_loan, mu or mu_smooth.
    rule_decisions.accept_sql,  -- A predicate over the source's columns that holds for the accepted rows.
    fitted.score_sql,  -- The estimate of P(good), or x'theta held between 0 and 1, as SQL.
    fitted.cutoff_sql,  -- The value that the score must exceed, as SQL.
    fitted.fitted_accounts,  -- Training rows that the rule's own parameters were fitted to; NULL if it has none.
    fitted.steps,  -- Annealing steps made.
    fitted.bandwidth,  -- The smoothing that cross-validation chose.
    fitted.shrinkage,  -- The shrinkage that cross-validation chose.
    fitted.premium,  -- The special-purpose premium in the cut-off. No profit here includes it.
    train.accounts,  -- Training rows that have a probability and all four payoffs.
    train.applicants,  -- Their weight.
    train.accepted,  -- Weight accepted.
    train.accepted - train.accepted_bad as accepted_good,  -- Weight of the goods accepted.
    train.accepted_bad,  -- Weight of the bads accepted.
    {{ ratio('train.accepted', 'train.applicants') }} as accept_rate,  -- Share of applicants accepted.
    {{ ratio('train.accepted_bad', 'train.accepted') }} as bad_rate,  -- Share of the accepted that went bad.
    train.profit,  -- Profit on the training rows, which flatters a rule fitted to them.
    train.mean as profit_per_applicant,  -- That profit over the applicants.
    train.profit_accept_all,  -- Profit on the training rows if all were accepted.
    holdout.accounts as holdout_accounts,  -- Held-out rows that have a probability and all four payoffs.
    {{ ratio('holdout.accepted', 'holdout.applicants') }} as holdout_accept_rate,  -- Share of them accepted.
    {{ ratio('holdout.accepted_bad', 'holdout.accepted') }} as holdout_bad_rate,  -- Share of those that went bad.
    holdout.profit as holdout_profit,  -- Profit on the held-out rows.
    holdout.mean as holdout_profit_per_applicant,  -- That profit over the held-out applicants.
    holdout.mean_error as holdout_profit_per_applicant_se,  -- Its standard error.
    holdout.profit_accept_all as holdout_profit_accept_all,  -- Profit on the held-out rows if all were accepted.
    fitted.status  -- ok, or the first that applies of out_of_time, not_converged, mean_payoffs and sampled.
from {{ ref('fitted_rules') }} as fitted
inner join {{ ref('rule_decisions') }} on rule_decisions.rule = fitted.rule and rule_decisions.rule_type = 'per_loan'
left join means as train on train.decision = rule_decisions.decision and not train.is_holdout
left join means as holdout on holdout.decision = rule_decisions.decision and holdout.is_holdout
order by rule_decisions.decision
