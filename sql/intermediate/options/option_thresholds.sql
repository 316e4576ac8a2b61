-- The options' thresholds side by side, so that the scan finds all of a row's with one join for each segment column.
-- One row per segment.
select
    {% for each in placings if each.segmentation >= 0 %}
    max(accept) filter (where option_id = {{ each.option_id }}) as accept_{{ each.option_id }},
    max(refer) filter (where option_id = {{ each.option_id }}) as refer_{{ each.option_id }},
    {% endfor %}
    segmentation as of_segmentation,
    segment as of_segment
from {{ ref('option_ends') }}
group by segmentation, segment
