-- Observed profit in runs of adjacent values, for each segment and the whole book.
select
    members.segment_id,
    min(profit_bins.low) as low,
    max(profit_bins.high) as high,
    sum(profit_bins.weight) as weight,
    sum(profit_bins.power_1) as power_1,
    sum(profit_bins.power_2) as power_2,
    sum(profit_bins.power_3) as power_3
from profit_bins
inner join segment_members as members using (segmentation, segment)
group by members.segment_id, profit_bins.bucket
