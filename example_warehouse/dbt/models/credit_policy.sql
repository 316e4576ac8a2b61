-- The decision: one row per score and scenario, for the whole book.
select
    run_id,
    score,
    scenario,
    cutoff,
    accept_sql,
    accepted_accounts,
    bad_rate,
    profit,
    holdout_profit - holdout_profit_accept_all as holdout_gain,
    status
from {{ ref('cutoffs') }}
where is_chosen and segment_by = 'all'
