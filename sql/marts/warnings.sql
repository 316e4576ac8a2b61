-- The run's warnings, for readers who do not see its log.
-- Key: number
select
    number,  -- 1 for the most serious.
    message,  -- The warning, with its figures and what to do.
    code,  -- Its kind, which keeps its name from release to release.
    severity,  -- `high`, `medium` or `low`.
    effect,  -- `stops_run`: the figures are wrong. `stops_approval`: the chosen rule is unwise. Else `informs`.
    is_allowed,  -- Whether the run was published despite it, by alerts.allow.
    score,  -- The score that it is about. NULL here and in the next four columns for a warning about the whole run.
    segment_by,  -- The segment column that it is about.
    segment,  -- The segment, if it is about just one, and that has at least output.min_group accounts.
    option,  -- The option that it is about. Whatever `effect` says, it stands against approving that option unless its code only informs.
    scenario,  -- The scenario, if it is about just one.
    is_in_summary  -- False if it is only about a rule that is not chosen, recommended or in [options].
from {{ ref('run_warnings') }}
order by number
