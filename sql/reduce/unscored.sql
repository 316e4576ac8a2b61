-- The usable rows that lack a score.
-- One row per score, segment, sample and class. Segmentation -1 is the whole book, counted only when there is no other.
{% from 'macros/scans.sql' import sums with context %}
{% for score in scores %}
{% set j, is_last = loop.index0, loop.last %}
{% for k in range(segmentations | length) or [-1] %}
select
    {{ j }} as score_id,
    {{ k }} as segmentation,
    {{ label('segment_' ~ k) if k >= 0 else "'all'" }} as segment,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    is_bad,
    {{ sums() | indent }}
from {{ ref('scored_accounts') }}
where {{ 'is_usable and not coalesce(isfinite(score_%d), false)' % j if j in partial else 'false' }}
group by {{ 'segment_%d, ' % k if k >= 0 }}{{ 'is_holdout, ' if columns.holdout }}is_bad
{{ 'union all' if not (is_last and loop.last) }}
{% endfor %}
{% endfor %}
