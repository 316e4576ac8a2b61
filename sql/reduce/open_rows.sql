-- The rows that lie in a window of open bins, once for each population that has such a window.
-- A row finds its window by equality joins, on its bucket and then its segment.
-- Each join has a step of its own, so that the planner cannot merge them into one that multiplies the rows.
{% from 'macros/placing.sql' import bucket, in_segment, slot with context %}
{% from 'macros/sums.sql' import summed_columns with context %}
{% for branch in branches %}
{% set j = branch.score_id %}
select
    windows.population_id,
    windows.bucket,
    {{ slot('opened.score', 'windows') | indent }} as slot,
    opened.score,
    {{ summed_columns('opened') }}
from (
    select
        near.*,
        open_buckets.open_bucket,
        {{ in_segment('near', 'open_buckets.segmentation') | indent(8) }} as segment_value
    from (
        select
            *,
            score_{{ j }} as score,
            {{ bucket('score_' ~ j, grids[j]) | indent(12) }} as bucket
        from {{ ref('scored_accounts') }}
        where is_usable{{ ' and not is_knocked_out' if knockouts }} and score_{{ j }} between {{ branch.low | double }} and {{ branch.high | double }}
    ) as near
    inner join {{ ref('open_buckets') }} on near.bucket = open_buckets.bucket
    where open_buckets.score_id = {{ j }}
) as opened
inner join {{ ref('windows') }}
    on
        opened.open_bucket = windows.open_bucket
        {% if segmentations %}
        and opened.segment_value is not distinct from windows.segment_value
        {% endif %}
        {% if columns.holdout %}
        and opened.is_holdout = windows.is_holdout
        {% endif %}
where opened.score between windows.low and windows.high
{{ 'union all' if not loop.last }}
{% endfor %}
