-- How the chosen cut-off moved from run to run. It needs `sqlcut query`, which provides `history` and `runs`.
select
    runs.started_at,
    cutoffs.score,
    cutoffs.scenario,
    cutoffs.cutoff,
    cutoffs.cutoff - lag(cutoffs.cutoff) over by_run as moved_by,
    cutoffs.profit_per_applicant
from history.cutoffs
inner join runs using (run_id)
where cutoffs.is_chosen and cutoffs.segment_by = 'all'
window by_run as (partition by cutoffs.job, cutoffs.score, cutoffs.scenario order by runs.started_at)
order by cutoffs.score, cutoffs.scenario, runs.started_at
