-- A rescan of the open bins alone, each cut into parts or into single scores.
-- One row per open bin, part and class.
-- A row finds its bin by equality joins: its bucket and segment give a window, and its place there gives a slot.
-- Each join has a step of its own, so that the planner cannot merge them into one that multiplies the rows.
{% from 'macros/scans.sql' import bucket, in_segment, slot, sums with context %}
{% for branch in branches %}
{% set j = branch.score_id %}
{{ 'with ' if loop.first }}near_{{ j }} as (
    select
        *,
        score_{{ j }} as score,
        {{ bucket('score_' ~ j, grids[j]) | indent(8) }} as bucket
    from accounts
    where is_usable and score_{{ j }} between {{ branch.low | double }} and {{ branch.high | double }}
),

open_{{ j }} as (
    select
        near.*,
        open_buckets.open_bucket,
        {{ in_segment('near', 'open_buckets.segmentation') | indent(8) }} as segment_value
    from near_{{ j }} as near
    inner join open_buckets on near.bucket = open_buckets.bucket
    where open_buckets.score_id = {{ j }}
),

windowed_{{ j }} as (
    select
        opened.*,
        {{ slot('opened.score', 'windows') | indent(8) }} as slot
    from open_{{ j }} as opened
    inner join windows
        on
            opened.open_bucket = windows.open_bucket
            {% if segmentations %}
            and opened.segment_value is not distinct from windows.segment_value
            {% endif %}
            {% if columns.holdout %}
            and opened.is_holdout = windows.is_holdout
            {% endif %}
    where opened.score between windows.low and windows.high
),

parted_{{ j }} as (
    select
        windowed.*,
        slots.split,
        case
            when slots.parts = 0 then windowed.score
            {% if by_magnitude %}
            when slots.is_wide then floor(ln(greatest(abs(windowed.score), 1e-300)) * slots.parts / slots.magnitudes)
            {% endif %}
            else floor((windowed.score - slots.low) / (slots.high - slots.low) * slots.parts)
        end as part
    from windowed_{{ j }} as windowed
    inner join slots on windowed.slot = slots.slot
    where windowed.score between slots.low and slots.high
){{ ',' if not loop.last }}

{% endfor %}
{% for branch in branches %}
select
    split,
    part,
    is_bad,
    min(score) as low,
    max(score) as high,
    {{ sums() | indent }}
from parted_{{ branch.score_id }}
group by split, part, is_bad
{{ 'union all' if not loop.last }}
{% endfor %}
