-- A rescan of the open bins alone, each cut into parts or into single scores.
-- One row per open bin, part and class.
-- A row finds its bin by equality joins: its bucket gives a window, and its place in the window gives a slot.
{% from 'macros/helpers.sql' import label %}
{% from 'macros/scans.sql' import bucket, slot, sums with context %}
{% for branch in branches %}
{% set j = branch.score_id %}
{% set k = branch.segmentation %}
select
    pool,
    bucket,
    parent_low,
    is_settled,
    part,
    is_bad,
    min(score) as low,
    max(score) as high,
    {{ sums() | indent }}
from (
    select
        windowed.*,
        slots.pool,
        slots.low as parent_low,
        slots.is_settled,
        case
            when slots.parts = 0 then windowed.score
            {% if by_magnitude %}
            when slots.is_wide
                then floor(sign(slots.low + slots.high) * ln(greatest(abs(windowed.score), 1e-300)) * slots.parts / 700)
            {% endif %}
            else floor((windowed.score - slots.low) / (slots.high - slots.low) * slots.parts)
        end as part
    from (
        select
            near.*,
            {{ slot('near.score', 'windows') }} as slot
        from (
            select
                *,
                score_{{ j }} as score,
                {{ bucket('score_' ~ j, grids[j]) }} as bucket
            from accounts
            where is_usable and (
                {% for low, high in branch.ranges %}
                {{ 'or ' if not loop.first }}score_{{ j }} between {{ low | double }} and {{ high | double }}
                {% endfor %}
            )
        ) as near
        inner join windows
            on
                near.bucket = windows.bucket
                {% if k >= 0 %}
                and {{ label('near.segment_' ~ k) | indent(16) }} = windows.segment
                {% endif %}
                {% if columns.holdout %}
                and near.is_holdout = windows.is_holdout
                {% endif %}
        where
            windows.score_id = {{ j }} and windows.segmentation = {{ k }}
            and near.score between windows.low and windows.high
    ) as windowed
    inner join slots on windowed.slot = slots.slot
    where windowed.score between slots.low and slots.high
) as parted
group by pool, bucket, parent_low, is_settled, part, is_bad
{{ 'union all' if not loop.last }}
{% endfor %}
