-- How much is open.
select
    (select count(*) from score_bins) as bins,
    count(*) as open,
    count(distinct pool) as pools,
    count(*) filter (where urgency = 1) as contested
from (select pool, min(urgency) as urgency from open_bins group by pool, low) as open_bins
