-- The first scan of each score: sums by bucket, or by single score when there is no grid.
-- Rows by score, segment, sample, bucket and class. The whole book is counted only when there are no segments.
-- Where unranked rows count, each `standing` above 0 has a bucket of its own after the grid's.
-- Segment, sample, bucket and class are packed into one small integer, which lets DuckDB count into an array.
-- The narrow type, or else the remainder and abs, change no value: they tell the planner the integer's range.
{% from 'macros/placing.sql' import bucket, join_segment, standing with context %}
{% from 'macros/sums.sql' import by_class, counted_by_class, only_counts with context %}
{% set samples = 2 if columns.holdout else 1 %}
{% for j, k in scans %}
{% set grid = grids[j] %}
{% set ranked = grid.span if grid else 1 %}
{% set span = ranked + (3 if counts_unranked else 0) %}
{% set place = bucket('score_%d' % j, grid) if grid else 0 %}
{% if counts_unranked %}
{# A score that is not finite has no bucket. #}
{% set place = 'coalesce(%s, %d)' % (place, ranked) if grid else 'standing' %}
{% endif %}
{% set first, count = census.segment_ids[k] if k >= 0 else (0, 1) %}
{% set cells = span * samples * count %}
{# The cache is best used with the two classes side by side, and the four kinds of an inferring job apart. #}
{% set kinds = 4 if job.infers else 1 if grid and only_counts else 2 %}
{% set stride, kind = (1, 'packed // %d' % cells) if job.infers else (kinds, 'packed % 2') %}
{% set cell = 'cast(packed as integer) // %d' % stride %}
{% set is_narrow = grid and is_local and kinds * cells <= 2 ** 16 %}
{% set rows %}
select
    accounts.*,
    {{ 'case when standing = 0 then score_%d end' % j if counts_unranked and not grid else 'score_%d' % j }} as score,
    {{ 'try_cast(' if is_narrow else 'abs((' }}
        {{ '%d * ' % stride if stride > 1 }}{{ 'case when is_knocked_out then standing + %d else %s end' % (ranked - 1, place) if knockouts else place }}
        {% if kinds > 1 %}
        + {{ '%d * accounts.kind' % cells if job.infers else 'cast(accounts.is_bad as integer)' }}
        {% endif %}
        {% if columns.holdout %}
        + {{ stride * span }} * cast(accounts.is_holdout as integer)
        {% endif %}
        {% if k >= 0 %}
        + segments.place
        {% endif %}
    {{ 'as usmallint)' if is_narrow else ') %% %d)' % (kinds * cells) }} as packed
from (select *, {{ standing(j) | indent }} as standing from {{ ref('scored_accounts') }}) as accounts
{% if k >= 0 %}
{{ join_segment('(select *, %d * (segment_id - %d) as place from %s)' % (stride * span * samples, first, ref('segments')), 'segments', k) }}
{% endif %}
where accounts.is_usable
{% endset %}
{% set ends = {'low': 'min(score)', 'high': 'max(score)'} if grid else {} %}
select
    {{ j }} as score_id,
    {{ first }} + {{ cell }} % {{ cells }} // {{ span * samples }} as segment_id,
    {{ cell }} // {{ span }} % {{ samples }} = 1 as is_holdout,
    {{ cell }} % {{ span }} as bucket,
    greatest({{ cell }} % {{ span }} - {{ ranked - 1 }}, 0) as standing,
    {{ '%s %% %d as part' % (cell, span) if grid else 'score as part, score as low, score as high' }},
    * exclude (packed{{ ', score' if not grid }})
from (
    {% if kinds == 1 %}
    {% call counted_by_class(['packed'], ends) %}{{ rows }}{% endcall %}
    {% else %}
    {% call by_class(['packed'] + ([] if grid else ['score']), ends, without | default([]), kind) %}{{ rows }}{% endcall %}
    {% endif %}

) as bucketed
{% if not counts_unranked %}
-- Rows with no score fall in groups of their own. Testing those is cheaper than testing each row.
where isfinite({{ 'low' if grid else 'score' }})
{% endif %}
{{ 'union all' if not loop.last }}
{% endfor %}
