-- The segments' cut-offs side by side, so that the scan finds all of a row's with one join for each segment column.
-- One row per segment.
with stacked as (
    select tally, segmentation, unnest(segments) as segment, unnest(thresholds) as threshold
    from {{ ref('cutoff_rules') }}
    where segmentation >= 0
)

select
    {% for row in tallies if row.segmentation >= 0 %}
    max(threshold) filter (where tally = {{ row.tally }}) as threshold_{{ row.tally }},
    {% endfor %}
    segmentation as of_segmentation,
    segment as of_segment
from stacked
group by segmentation, segment
