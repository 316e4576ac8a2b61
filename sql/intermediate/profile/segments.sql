-- The whole book and each segment.
-- One row per segment. Segment 0 is the whole book.
select
    0 as segment_id,
    -1 as segmentation,
    'all' as segment_by,
    'all' as segment,
    cast(null as varchar) as segment_value
{% if segmentations %}
union all
select
    cast(row_number() over (order by segmentation, segment) as integer) as segment_id,
    segmentation,
    {{ segmentations | map(attribute='name') | list | literal }}[segmentation + 1] as segment_by,
    segment,
    segment_value
from (select distinct segmentation, segment, segment_value from {{ ref('profile') }}) as seen
{% endif %}
