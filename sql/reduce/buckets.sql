-- The first scan of each score: sums by bucket, or by single score when there is no grid.
-- One row per score, segment, sample, bucket and class. The whole book is counted only when there are no segments.
-- Segment, sample, bucket and class are packed into one small integer, which lets DuckDB count into an array.
-- The remainder and abs change no value: they tell the planner the integer's range.
{% from 'macros/scans.sql' import bucket, sums with context %}
{% set samples = 2 if columns.holdout else 1 %}
{% for grid in grids %}
{% set j = loop.index0 %}
{% set last_score = loop.last %}
{% set span = grid.span if grid else 1 %}
{% for k in range(segmentations | length) or [-1] %}
{% set first, count = census.segment_ids[k] if k >= 0 else (0, 1) %}
select
    {{ j }} as score_id,
    {{ first }} + packed // {{ 2 * span * samples }} as segment_id,
    packed // {{ 2 * span }} % {{ samples }} = 1 as is_holdout,
    packed // 2 % {{ span }} as bucket,
    packed % 2 = 1 as is_bad,
    {{ 'packed // 2 %% %d' % span if grid else 'score_%d' % j }} as part,
    min(score_{{ j }}) as low,
    max(score_{{ j }}) as high,
    {{ sums() | indent }}
from (
    select
        accounts.*,
        abs((
            cast(accounts.is_bad as integer)
            {% if grid %}
            + 2 * {{ bucket('accounts.score_' ~ j, grid) | indent(12) }}
            {% endif %}
            {% if columns.holdout %}
            + {{ 2 * span }} * cast(accounts.is_holdout as integer)
            {% endif %}
            {% if k >= 0 %}
            + {{ 2 * span * samples }} * (segments.segment_id - {{ first }})
            {% endif %}
        ) % {{ 2 * span * samples * count }}) as packed
    from {{ ref('scored_accounts') }} as accounts
    {% if k >= 0 %}
    inner join {{ ref('segments') }}
        on cast(accounts.segment_{{ k }} as varchar) is not distinct from segments.segment_value and segments.segmentation = {{ k }}
    {% endif %}
    where accounts.is_usable and isfinite(accounts.score_{{ j }})
) as bucketed
group by packed{{ ', score_%d' % j if not grid }}
{{ 'union all' if not (last_score and loop.last) }}
{% endfor %}
{% endfor %}
