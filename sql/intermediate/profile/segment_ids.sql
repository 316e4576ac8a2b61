-- The first id and the number of values of each segment column.
select
    min(segment_id) as first_id,
    count(*) as segments
from {{ ref('segments') }}
where segmentation >= 0
group by segmentation
order by segmentation
