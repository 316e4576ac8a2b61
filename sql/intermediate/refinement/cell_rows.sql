-- At most how many rows lie in the open cells.
select sum(score_bins.accounts) as accounts
from {{ ref('score_bins') }}
inner join {{ ref('open_cells') }} using (population_id, bucket)
where score_bins.high >= open_cells.low and score_bins.low <= open_cells.high
