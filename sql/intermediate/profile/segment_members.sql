-- The segments toward which a scanned segment counts: itself and, for the first segment column, the whole book.
select
    segment_id,
    segment_id as scanned_id,
    segmentation,
    segment
from {{ ref('segments') }}
union all
select
    0 as segment_id,
    segment_id as scanned_id,
    segmentation,
    segment
from {{ ref('segments') }}
where segmentation = 0
