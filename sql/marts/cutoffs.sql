-- Each method's cut-off and what it earns. Figures are for the training rows unless they begin with `holdout`.
-- Key: score, segment_by, segment, scenario, method
-- Assumes independent accounts: cutoff_low, cutoff_high, interval_includes_reject_all, optimism, profit_low, profit_high, chance_beats_accept_all, chance_beats_current
with ranges as (
    select
        near_optimal.curve_id,
        near_optimal.search,
        loosest.low,
        strictest.high
    from {{ ref('near_optimal') }}
    inner join {{ ref('curves') }} using (curve_id)
    inner join {{ ref('running') }} as strictest on curves.population_id = strictest.population_id and near_optimal.stricter + 1 = strictest.position
    inner join {{ ref('running') }} as loosest on curves.population_id = loosest.population_id and near_optimal.looser - 1 = loosest.position
)

select
    {{ curve_keys('measured') }}
    measured.method,  -- The method that proposed the cut-off.
    measured.is_chosen,  -- Whether this is the method of cutoffs.use.
    measured.cutoff,  -- Accept when `score operator cutoff`. NULL for reject-all, or when the method cannot apply.
    predicates.cutoff_label,  -- For a graded score, the worst grade accepted.
    case when measured.direction > 0 then '>=' else '<=' end as operator,  -- `>=` or `<=`.
    measured.policy,  -- `threshold`, `accept_all` or `reject_all`.
    predicates.accept_sql,  -- The rule, with its segment, the scope and the knock-outs, as a predicate over the source's columns. NULL if a protected attribute would decide.
    predicates.rows_sql,  -- The source rows that this row counts: usable training rows of the segment that it can decide.
    measured.accounts,  -- Number of rows.
    measured.applicants,  -- Their total weight.
    measured.accepted_accounts,  -- Number of rows accepted.
    measured.accepted,  -- Weight accepted.
    measured.accepted_good,  -- Weight of the goods accepted.
    measured.accepted_bad,  -- Weight of the bads accepted.
    measured.accepted_exposure,  -- Weighted exposure accepted.
    measured.accept_rate,  -- Share of applicants accepted.
    measured.bad_rate,  -- Share of the accepted that went bad. NULL when none is accepted.
    measured.profit,  -- Summed payoff of all applicants, accepted and rejected.
    {{ ratio('measured.profit', 'measured.applicants') }} as profit_per_applicant,  -- Profit over applicants.
    measured.profit_accept_all,  -- Profit if all were accepted whom a cut-off can accept.
    measured.profit_reject_all,  -- Profit if all were rejected.
    {{ lowest('ranges.low', 'ranges.high', 'measured.direction') }} as near_optimal_low,  -- Lowest score of the unbroken run of cut-offs within the tolerance of the best profit: of the constrained best on `constrained` rows. NULL when the best is reject-all.
    {{ highest('ranges.low', 'ranges.high', 'measured.direction') }} as near_optimal_high,  -- Highest score of that run.
    measured.holdout_accounts,  -- Number of holdout rows.
    measured.holdout_applicants,  -- Their total weight.
    measured.holdout_accept_rate,  -- Share of the holdout accepted.
    measured.holdout_bad_rate,  -- Share of the accepted holdout that went bad.
    measured.holdout_profit,  -- Profit on the holdout.
    {{ ratio('measured.holdout_profit', 'measured.holdout_applicants') }} as holdout_profit_per_applicant,  -- Holdout profit over holdout applicants.
    measured.holdout_profit_accept_all,  -- Profit if all the holdout were accepted.
    coalesce({{ lowest('sure.loosest', 'sure.strictest', 'measured.direction') }}, model_fits.cutoff_low) as cutoff_low,  -- Low end of a 95% interval for the best cut-off, for `max_profit` and the fitted methods.
    coalesce({{ highest('sure.loosest', 'sure.strictest', 'measured.direction') }}, model_fits.cutoff_high) as cutoff_high,  -- High end of that interval.
    sure.may_reject_all as interval_includes_reject_all,  -- For `max_profit`: whether reject-all lies in that interval too.
    sure.optimism,  -- For `max_profit`: how much `profit` is flattered by choosing the cut-off on the same rows.
    measured.profit - sure.optimism - sure.profit_below as profit_low,  -- For `max_profit`: low end of a 95% interval for what the cut-off earns on a like book, less optimism.
    measured.profit - sure.optimism + sure.profit_above as profit_high,  -- High end of that interval.
    sure.chance_beats_accept_all,  -- For `max_profit`: chance that it truly earns more than accept-all. NULL when it is accept-all.
    sure.chance_beats_current,  -- For `max_profit`: chance that it truly earns more than today's cut-off. NULL when they are the same.
    {{ ratio('measured.ranked_goods * measured.mean_good_margin', '-measured.ranked_bads * measured.mean_bad_margin') }} as iso_performance_slope,  -- Goods' total gain over bads' total loss: the slope of equal profit on a plot of bads rejected against goods rejected.
    {{ 'binding_limits.binding_constraint' if job.constraints else 'cast(null as varchar)' }} as binding_constraint,  -- For `constrained`: the limits that bind or, when infeasible, that the nearest cut-off breaks.
    {{ 'binding_limits.constraint_cost' if job.constraints else 'cast(null as double)' }} as constraint_cost,  -- For `constrained`: the best profit without limits, less this one.
    case when measured.status in ('infeasible', 'one_class', 'no_payoffs') then measured.status else coalesce(cautions.status, measured.status) end as status,  -- `ok`, or the first thing to know before relying on the row.
    measured.inferred_share,  -- Of the accepted bads, the share that is expected and has not been seen.
    measured.seen_bad_rate,  -- Share of the accepted, booked accounts that have been seen to go bad.
    measured.accepted_declined,  -- Weight of the accepted that the lender had declined.
    measured.holdout_inferred_share,  -- `inferred_share` on the holdout. That part of its figures is no test, since it comes from the training rows.
    measured.holdout_seen_bad_rate,  -- `seen_bad_rate` on the holdout.
    predicates.short_cutoff,  -- The shortest number that accepts the same accounts as `cutoff`, in training and in the holdout.
    measured.accept_rate_of_all,  -- Share accepted of all the segment's usable applicants, with those whom the score leaves out.
    today.holdout_profit as holdout_profit_current,  -- Profit of the score's `current_cutoff` on the holdout.
    measured.loss_rate,  -- What the accepted bads cost, against rejecting them, over the accepted exposure.
    measured.holdout_loss_rate,  -- The same on the holdout.
    measured.holdout_accept_rate_of_all  -- `accept_rate_of_all` on the holdout.
from {{ ref('measured') }}
inner join {{ ref('predicates') }} on measured.curve_id = predicates.curve_id and measured.method = predicates.method
left join {{ ref('measured') }} as today on measured.curve_id = today.curve_id and today.method = 'current'
left join ranges
    on
        measured.curve_id = ranges.curve_id and measured.status <> 'no_payoffs'
        and ranges.search = case when measured.method = 'constrained' then 'constrained' else 'max_profit' end
left join (select *, 'max_profit' as method from {{ ref('uncertainty') }}) as sure
    on measured.curve_id = sure.curve_id and measured.method = sure.method and measured.status <> 'no_payoffs'
left join {{ ref('model_fits') }}
    on measured.curve_id = model_fits.curve_id and measured.method = model_fits.method and measured.status <> 'no_payoffs'
left join {{ ref('cautions') }} on measured.curve_id = cautions.curve_id and measured.method = cautions.method
{% if job.constraints %}
left join {{ ref('binding_limits') }} on measured.curve_id = binding_limits.curve_id and measured.method = 'constrained'
{% endif %}
where measured.method in ({{ methods | map('literal') | join(', ') }})
order by measured.curve_id, list_position({{ methods | literal }}, measured.method)
