-- The span of profits to rescan for each segment column.
select
    segmentation,
    min(low) as low,
    max(high) as high
from loose_medians
group by segmentation
