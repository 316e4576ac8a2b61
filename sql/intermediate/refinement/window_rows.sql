-- How many rows lie in the windows.
select sum(score_bins.accounts) as accounts
from {{ ref('score_bins') }}
inner join {{ ref('windows') }} using (population_id, bucket)
where score_bins.high >= windows.low and score_bins.low <= windows.high
