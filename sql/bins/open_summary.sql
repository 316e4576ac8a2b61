-- How much is open.
select
    (select count(*) from score_bins) as bins,
    count(*) as open,
    count(*) filter (where urgency = 0) as coarse,
    count(*) filter (where urgency = 1) as contested
from (select min(urgency) as urgency from open_bins group by pool, low) as open_bins
