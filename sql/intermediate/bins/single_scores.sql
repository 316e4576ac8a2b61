-- One scan's sums by single score, with the bucket that each would have on the `grid`.
{% from 'macros/placing.sql' import bucket with context %}
select
    {{ bucket('low', grid) | indent }} as bucket,
    cast(segment_id as integer) as segment_id,
    * exclude (score_id, segment_id, bucket, standing, part, high)
from {{ ref('buckets') }}
where standing = 0
