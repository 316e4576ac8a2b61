-- The source rows that each score leaves out. A row counts under the first reason that applies.
-- Key: score, reason
select
    {{ scores | map(attribute='name') | list | literal }}[score_id + 1] as score,  -- Name of the score in the job file.
    reason,  -- `zero_weight`, `missing_outcome`, `missing_weight`, `missing_payoff`, `special_code` or `missing_score`. NaN and infinity count as missing.
    accounts  -- Number of rows.
from row_faults
order by score_id, reason
