-- The first scan of each score: sums by bucket, or by single score when there is no grid.
-- One row per score, segment, sample, part and class. The whole book is counted only when there are no segments.
-- A row that the score does not rank has a `standing` above 0, and each standing has a bucket after the grid's.
{% from 'macros/packing.sql' import packed, unpacked %}
{% from 'macros/placing.sql' import bucket, join_segment, standing with context %}
{% from 'macros/sums.sql' import by_outcome, sums with context %}
{% for j, k in scans %}
{% set grid = grids[j] %}
{% set last_bucket = grid.span - 1 if grid else 0 %}
{% set first_segment, segments = profile.segment_ids[k] if k >= 0 else (0, 1) %}
{% set keys = {
    'segment_id': range(first_segment, first_segment + segments),
    'is_holdout': [false, true] if columns.holdout else [false],
    'bucket': range(last_bucket + 4),
    'is_bad': [false, true],
} %}
(
    with usable as (
        select
            *,
            {% if counts_unranked %}
            {{ standing(j) | indent(12) }} as standing
            {% else %}
            0 as standing
            {% endif %}
        from {{ ref('scored_accounts') }}
        where
            is_usable
            {% if not counts_unranked %}
            and isfinite(score_{{ j }})
            {% endif %}
    ),

    placed as (
        select
            accounts.*,
            case when standing = 0 then score_{{ j }} end as score,
            case when standing = 0 then {{ bucket('score_' ~ j, grid) if grid else 0 }} else {{ last_bucket }} + standing end as bucket,
            {{ 'segments.segment_id' if k >= 0 else 0 }} as segment_id
        from usable as accounts
        {% if k >= 0 %}
        {{ join_segment(ref('segments'), 'segments', k) | indent(8) }}
        {% endif %}
    ),

    summed as (
        select
            {{ unpacked(keys) | indent(12) }},
            min(score) as low,
            max(score) as high,
            {{ sums(without | default([])) | indent(12) }}
        from {{ packed(by_outcome('placed'), keys) | indent(8) }}
        group by packed{{ ', score' if not grid }}
    )

    select
        {{ j }} as score_id,
        greatest(bucket - {{ last_bucket }}, 0) as standing,
        {{ 'bucket' if grid else 'low' }} as part,
        *
    from summed
)
{{ 'union all' if not loop.last }}
{% endfor %}
