-- How many values each segment column takes.
select
    segmentation,
    count(distinct segment) as segments
from census
where segmentation >= 0
group by segmentation
