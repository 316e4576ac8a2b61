-- The decision: each score's chosen cut-off for the whole book, and whether it held on unseen accounts.
select
    score,
    scenario,
    method,
    operator,
    cutoff,
    accept_rate,
    bad_rate,
    profit - profit_accept_all as gain_over_accept_all,
    holdout_profit - holdout_profit_accept_all as holdout_gain_over_accept_all,
    status
from cutoffs
where is_chosen and segment_by = 'all'
order by score, scenario
