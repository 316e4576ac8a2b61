-- The run's warnings, for readers who do not see its log.
-- Key: number
select
    number,  -- 1 for the most serious.
    message,  -- The warning, with its figures and what to do.
    code,  -- Its kind, which keeps its name from release to release.
    severity,  -- `high`, `medium` or `low`.
    effect,  -- `stops_run`: the figures are wrong. `stops_approval`: the chosen rule is unwise. Else `informs`.
    is_allowed  -- Whether the run was published despite it, by alerts.allow.
from {{ ref('run_warnings') }}
order by number
