-- The segments toward which a scanned segment counts: itself and, for the first segment column, the whole book.
select
    segment_id,
    segment_id as scanned_id,
    segmentation,
    segment
from segments
union all
select
    0 as segment_id,
    segment_id as scanned_id,
    segmentation,
    segment
from segments
where segmentation = 0
