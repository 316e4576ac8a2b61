-- How many rows lie in the windows.
select sum(score_bins.accounts) as accounts
from score_bins
inner join windows using (pool, bucket)
where score_bins.high >= windows.low and score_bins.low <= windows.high
