-- The whole book's training rows if the declined applicants' odds of going bad were otherwise.
-- Key: score, scenario, odds_multiplier
{% set test = inference and inference.odds.test %}
select
    chosen.score,  -- Name of the score in the job file.
    chosen.scenario,  -- Name of the scenario.
    found.odds_multiplier,  -- The declined applicants' odds of bad, over those of like accounts that were booked.
    found.odds_multiplier = {{ (inference.odds.multiplier if inference else job.rejects.odds_multiplier or 1) | double }} as is_assumed,  -- Whether it is the one that the run uses: the test cell's, or else the job's own.
    {{ unoriented('found.threshold') }} as cutoff,  -- The most profitable cut-off at this multiplier, with no constraints. NULL for reject-all.
    found.profit,  -- Its profit.
    chosen.cutoff as chosen_cutoff,  -- The chosen cut-off.
    found.chosen_profit,  -- Its profit at this multiplier.
    {{ unoriented('found.today') }} as current_cutoff,  -- Today's cut-off: the score's `current_cutoff`, or else the worst score that was booked.
    found.current_profit,  -- Its profit at this multiplier.
    found.break_even_multiplier,  -- Above this multiplier, no cut-off looser than today's earns more than today's.
    found.chosen_break_even_multiplier,  -- Above this one, the chosen cut-off earns less than today's. NULL unless it is the looser of the two.
    found.status,  -- `ok`, or why there is no `break_even_multiplier`: loosening `always_pays` or `never_pays` between multipliers of 0.01 and 100, or there are `no_rejects` below today's cut-off.
    cast({{ (test.multiplier if test else none) | literal }} as double) as measured_multiplier,  -- The multiplier that the accounts of rejects.test show. NULL without them.
    cast({{ (test.low if test else none) | literal }} as double) as measured_low,  -- Low end of its 95% interval, which includes the risk model's error.
    cast({{ (test.high if test else none) | literal }} as double) as measured_high,  -- High end of that interval.
    cast({{ (test.weight if test else none) | literal }} as double) as test_accounts,  -- Weight of the test cell's training rows.
    cast({{ (test.bads if test else none) | literal }} as double) as test_bads,  -- Weight of those that have gone bad so far.
    {{ unoriented('cast(%s as double[])[chosen.score_id + 1]' % (test.lows if test else []) | literal) }} as test_down_to  -- The worst score among them. Beyond it the multiplier is an assumption.
from {{ ref('reject_sensitivities') }} as found
inner join {{ ref('measured') }} as chosen using (curve_id)
where chosen.is_chosen
order by curve_id, found.odds_multiplier
