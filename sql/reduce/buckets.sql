-- The first scan of each score: sums by bucket, or by single score when there is no grid.
-- One row per score, segment, sample, bucket and class. The whole book is counted only when there are no segments.
{% from 'macros/helpers.sql' import label %}
{% from 'macros/scans.sql' import bucket, sums with context %}
{% for grid in grids %}
{% set j = loop.index0 %}
{% set last_score = loop.last %}
{% for k in range(segmentations | length) or [-1] %}
select
    {{ j }} as score_id,
    {{ k }} as segmentation,
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    {{ 'part' if grid else 0 }} as bucket,
    part,
    is_bad,
    {{ 'min(score_%d)' % j if grid else 'part' }} as low,
    {{ 'max(score_%d)' % j if grid else 'part' }} as high,
    {{ sums() | indent }}
from (
    select
        *,
        {{ bucket('score_' ~ j, grid) if grid else 'score_' ~ j }} as part
    from accounts
    where is_usable and isfinite(score_{{ j }})
) as bucketed
group by {{ 'segment_' ~ k ~ ', ' if k >= 0 }}{{ 'is_holdout, ' if columns.holdout }}part, is_bad
{{ 'union all' if not (last_score and loop.last) }}
{% endfor %}
{% endfor %}
