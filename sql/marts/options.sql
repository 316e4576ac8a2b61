-- Whole strategies side by side, each with the job's knock-outs and scope, on all the usable accounts.
-- The yardstick is `as_decided` where the job has [rejects], and else `today`. Figures are for the training rows unless they begin with `holdout`.
-- Key: option, scenario
-- Assumes independent accounts: optimism, chance_within_limits, profit_vs_today_se, holdout_profit_vs_today_se
{% set multiplier = inference.odds.multiplier if inference else 1 %}
select
    figures.option,  -- Its name in [options], a score's name, the yardstick's, or that of one of the job's other proposals.
    figures.scenario,  -- Name of the scenario; `observed` pays columns.profit.
    verdicts.is_recommended,  -- True on one row of the run, which may be the yardstick's. On none if nothing is within the limits, or there are no payoffs.
    figures.status,  -- `ok`; `breaks_limit` on the training rows; or, for an option without a rule, `infeasible`, `no_cutoff`, `no_payoffs` or `protected_score`.
    verdicts.verdict,  -- `best` in its scenario, `earns_less`, `no_gain` over the yardstick, `gain_is_luck`, `untested`, `worse_on_holdout`, `breaks_limits_on_holdout`, or the status.
    verdicts.why,  -- The verdict in words.
    figures.kind,  -- `today`, `as_decided`, `cutoff`, `segments`, `refer`, `segments_refer`, `matrix` or `per_loan`.
    figures.score,  -- The score that is cut, a matrix's rows, or what gives a per-loan rule its P(good).
    figures.segment_by,  -- The column whose segments have cut-offs of their own, or `all`.
    figures.is_yardstick,  -- Whether the others are compared with it.
    figures.is_declared,  -- Whether it is in [options].
    figures.is_hand_picked,  -- Whether the job gives any of its cut-offs.
    figures.accounts,  -- Number of rows, with those that have no score.
    figures.applicants,  -- Their weight.
    figures.accepted,  -- Weight accepted outright.
    figures.referred,  -- Weight referred to an underwriter.
    figures.accept_rate,  -- Share of applicants accepted: outright, after review or for a test. A review counts at the approvals that [refer] expects.
    figures.refer_rate,  -- Share of applicants referred.
    figures.bad_rate,  -- Share of the accepted, outright or after review, that went bad.
    figures.loss_rate,  -- What their bads cost, against rejecting them, over their exposure.
    figures.accepted_exposure,  -- Their weighted exposure.
    figures.profit,  -- Summed payoff of all applicants, less the cost of reviews.
    figures.profit_per_applicant,  -- Profit over applicants.
    figures.optimism,  -- How much `profit` is flattered by choosing the cut-offs on the same rows. 0 for those given by hand, and NULL for a per-loan rule.
    figures.profit_vs_today,  -- `profit` less the yardstick's. NULL when there is none.
    figures.profit_vs_today_se,  -- Its standard error, with that of the model for any inferred bads.
    figures.swap_in,  -- Weight that it accepts and the yardstick does not, with the expected approvals.
    figures.swap_out,  -- Weight that the yardstick accepts and it does not.
    figures.swap_in_bad_rate,  -- Share of `swap_in` that went bad. NULL for fewer than output.min_group accounts.
    figures.swap_out_bad_rate,  -- The same for `swap_out`.
    figures.inferred_share,  -- Of the accepted bads, the share that is expected and has not been seen.
    figures.breach,  -- The limits that it breaks, in words.
    verdicts.chance_within_limits,  -- Chance that all of [constraints] hold on another book of this size and kind. NULL without any.
    figures.gap,  -- The most that other cut-offs of its kind could add within the limits, where several are chosen at once; 0 when it is proven best.
    figures.test_accounts,  -- Weight that its test is expected to accept. It is in the rates, the profit and the swap sets, but not in `accepted`. NULL without a test.
    figures.test_bads,  -- Weight of those expected to go bad.
    figures.test_cost,  -- What they are expected to take off `profit`. Negative if they pay.
    figures.test_factor,  -- Their finished outcomes would measure the multiplier to within this factor either way, at 95%.
    {{ multiplier | double }} * (figures.test_factor - 1 / figures.test_factor) as test_interval_width,  -- The width of that interval, about the run's own multiplier.
    {% if attributes %}
    impacts.adverse_impact_ratio,  -- The lowest of any sizeable protected group, among all applicants. NULL without columns.protected.
    {% else %}
    cast(null as double) as adverse_impact_ratio,  -- The lowest of any sizeable protected group, among all applicants. NULL without columns.protected.
    {% endif %}
    figures.holdout_accounts,  -- Number of holdout rows.
    figures.holdout_applicants,  -- Their weight.
    {% for name in [
        'accepted', 'referred', 'accept_rate', 'refer_rate', 'bad_rate', 'loss_rate', 'accepted_exposure', 'profit', 'profit_per_applicant',
        'profit_vs_today', 'profit_vs_today_se', 'swap_in', 'swap_out', 'swap_in_bad_rate', 'swap_out_bad_rate', 'inferred_share'
    ] %}
    figures.holdout_{{ name }},  -- `{{ name }}` on the holdout.
    {% endfor %}
    figures.holdout_breach,  -- The limits that it breaks on the holdout by more than chance explains, in words.
    doubted.doubts,  -- What stands against signing it besides the table `warnings`, which may repeat some: a JSON object of messages by code.
    figures.rule_words,  -- The rule, a sentence on each line.
    figures.decision_sql,  -- The rule as an expression over the source's columns, which gives the decision of `apply`.
    figures.rule_json  -- The rule as JSON. NULL for `as_decided`, and for an option without a rule.
from {{ ref('option_figures') }} as figures
inner join {{ ref('option_verdicts') }} as verdicts on figures.option_id = verdicts.option_id
inner join {{ ref('option_doubts') }} as doubted on figures.option_id = doubted.option_id
{% if attributes %}
left join {{ ref('option_impacts') }} as impacts on figures.option_id = impacts.option_id
{% endif %}
order by figures.option_id
