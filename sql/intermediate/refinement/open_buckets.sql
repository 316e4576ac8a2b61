-- The buckets in which a segment column, or the whole book, has a window.
select distinct
    open_bucket,
    score_id,
    segmentation,
    bucket
from {{ ref('windows') }}
