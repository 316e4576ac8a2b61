-- The source rows that each score leaves out. A row counts under the first reason that applies.
-- Key: score, reason
select
    score,  -- Name of the score in the job file.
    reason,  -- `zero_weight`, `missing_outcome`, `missing_weight`, `missing_payoff`, `special_code` or `missing_score`. NaN and infinity count as missing.
    accounts  -- Number of rows.
from {{ ref('left_out_rows') }}
inner join {{ ref('scores') }} using (score_id)
order by score_id, reason
