-- The source rows that each score leaves out. A row counts under the first reason that applies.
-- Key: score, reason
select
    score,  -- Name of the score in the job file.
    reason,  -- `zero_weight`, `missing_outcome`, `missing_weight`, `missing_payoff`, `special_code`, `missing_score`, `missing_date`, `missing_term`, `young` or `after_as_of`. NaN and infinity count as missing.
    accounts,  -- Number of rows.
    applicants,  -- Their weight. This and the figures after it are NULL for `after_as_of`.
    bads,  -- Weight of those seen to go bad. NULL when none has an outcome.
    {{ ratio('bads', 'booked') }} as bad_rate,  -- That weight over the weight of those with an outcome so far.
    exposure  -- Their weighted exposure.
from {{ ref('left_out_rows') }}
inner join {{ ref('scores') }} using (score_id)
order by score_id, reason
