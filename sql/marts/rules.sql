-- Each per-loan rule as SQL, with what it earns on the training rows and on the held-out rows.
-- Key: rule
-- Assumes independent accounts: holdout_profit_per_applicant_se
{% set counts = ref('decision_counts') %}
with means as (
    {% filter indent %}{% include 'macros/rules/rule_totals.sql' %}{% endfilter %}

)

select
    rule_decisions.rule,  -- Name of the rule.
    rule_decisions.score,  -- The model or the score that gives P(good).
    rule_decisions.scenario,  -- The scenario that gives each loan's payoffs.
    fitted.method,  -- fixed, per_loan, mu or mu_smooth.
    rule_decisions.accept_sql,  -- A predicate over the source's columns that holds for the accepted rows.
    fitted.score_sql,  -- The estimate of P(good), or x'theta held between 0 and 1, as SQL.
    fitted.cutoff_sql,  -- The value that the score must exceed, as SQL, with `shift`.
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
    case when fitted.status <> 'infeasible' and holdout.breach is not null then 'breaks_limits_on_holdout' else fitted.status end as status,  -- ok, or the first that applies of infeasible, breaks_limits_on_holdout, out_of_time, not_converged, mean_payoffs and sampled.
    fitted.shift,  -- The share of the way to 1 that every loan's cut-off was moved to meet the constraints; negative if looser. 0 if they are met without, and NULL if no shift meets them.
    {{ ratio('train.accepted', 'train.all_applicants') }} as accept_rate_of_all,  -- Share accepted of all applicants, also those whom the rule cannot judge. The limits are on this.
    train.accepted_exposure,  -- Weighted exposure accepted.
    {{ ratio('train.losses', 'train.accepted_exposure') }} as loss_rate,  -- What the accepted bads cost, over the accepted exposure.
    holdout.breach as holdout_breach  -- The limits that the rule breaks on the holdout by more than chance explains, in words.
from {{ ref('fitted_rules') }} as fitted
inner join {{ ref('rule_decisions') }} on rule_decisions.rule = fitted.rule and rule_decisions.rule_type = 'per_loan'
left join means as train on train.decision = rule_decisions.decision and not train.is_holdout
left join means as holdout on holdout.decision = rule_decisions.decision and holdout.is_holdout
order by rule_decisions.decision
