-- The first scan of each score: sums by bucket, or by single score when there is no grid.
-- One row per score, segment, sample, bucket and class. The whole book is counted only when there are no segments.
-- Where unranked rows count, each `standing` above 0 has a bucket of its own after the grid's.
-- Segment, sample, bucket and class are packed into one small integer, which lets DuckDB count into an array.
-- The remainder and abs change no value: they tell the planner the integer's range.
{% from 'macros/scans.sql' import bucket, standing, sums with context %}
{% set samples = 2 if columns.holdout else 1 %}
{% for grid in grids %}
{% set j = loop.index0 %}
{% set last_score = loop.last %}
{% set ranked = grid.span if grid else 1 %}
{% set span = ranked + (3 if counts_unranked else 0) %}
{% set place = bucket('score_%d' % j, grid) if grid else 0 %}
{% for k in range(segmentations | length) or [-1] %}
{% set first, count = census.segment_ids[k] if k >= 0 else (0, 1) %}
select
    {{ j }} as score_id,
    {{ first }} + packed // {{ 2 * span * samples }} as segment_id,
    packed // {{ 2 * span }} % {{ samples }} = 1 as is_holdout,
    packed // 2 % {{ span }} as bucket,
    greatest(packed // 2 % {{ span }} - {{ ranked - 1 }}, 0) as standing,
    packed % 2 = 1 as is_bad,
    {{ 'packed // 2 %% %d' % span if grid else 'score' }} as part,
    min(score) as low,
    max(score) as high,
    {{ sums() | indent }}
from (
    select
        accounts.*,
        {{ 'case when standing = 0 then score_%d end' % j if counts_unranked and not grid else 'score_%d' % j }} as score,
        abs((
            cast(accounts.is_bad as integer)
            + 2 * {{ 'case when standing = 0 then %s else standing + %d end' % (place, ranked - 1) if counts_unranked else place }}
            {% if columns.holdout %}
            + {{ 2 * span }} * cast(accounts.is_holdout as integer)
            {% endif %}
            {% if k >= 0 %}
            + {{ 2 * span * samples }} * (segments.segment_id - {{ first }})
            {% endif %}
        ) % {{ 2 * span * samples * count }}) as packed
    from (select *, {{ standing(j) | indent }} as standing from {{ ref('scored_accounts') }}) as accounts
    {% if k >= 0 %}
    inner join {{ ref('segments') }}
        on cast(accounts.segment_{{ k }} as varchar) is not distinct from segments.segment_value and segments.segmentation = {{ k }}
    {% endif %}
    where accounts.is_usable{{ ' and isfinite(accounts.score_%d)' % j if not counts_unranked }}
) as bucketed
group by packed{{ ', score' if not grid }}
{{ 'union all' if not (last_score and loop.last) }}
{% endfor %}
{% endfor %}
