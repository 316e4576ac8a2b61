-- The first scan of each score: sums by bucket, or by single score when there is no grid.
-- Rows by score, segment, sample, bucket and class. The whole book is counted only when there are no segments.
-- Where unranked rows count, each `standing` above 0 has a bucket of its own after the grid's.
-- Segment, sample, bucket and class are packed into one small integer, which lets DuckDB count into an array.
-- The remainder and abs change no value: they tell the planner the integer's range.
{% from 'macros/placing.sql' import bucket, join_segment, standing with context %}
{% from 'macros/sums.sql' import by_class with context %}
{% set samples, kinds = 2 if columns.holdout else 1, 4 if job.infers else 2 %}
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
select
    {{ j }} as score_id,
    {{ first }} + packed // {{ kinds * span * samples }} as segment_id,
    packed // {{ kinds * span }} % {{ samples }} = 1 as is_holdout,
    packed // {{ kinds }} % {{ span }} as bucket,
    greatest(packed // {{ kinds }} % {{ span }} - {{ ranked - 1 }}, 0) as standing,
    {{ 'packed // %d %% %d as part' % (kinds, span) if grid else 'score as part, score as low, score as high' }},
    * exclude (packed{{ ', score' if not grid }})
from (
    {% call by_class(['packed'] + ([] if grid else ['score']), {'low': 'min(score)', 'high': 'max(score)'} if grid else {}, kind='packed %% %d' % kinds) %}
    select
        accounts.*,
        {{ 'case when standing = 0 then score_%d end' % j if counts_unranked and not grid else 'score_%d' % j }} as score,
        abs((
            {{ 'accounts.kind' if job.infers else 'cast(accounts.is_bad as integer)' }}
            + {{ kinds }} * {{ 'case when is_knocked_out then standing + %d else %s end' % (ranked - 1, place) if knockouts else place }}
            {% if columns.holdout %}
            + {{ kinds * span }} * cast(accounts.is_holdout as integer)
            {% endif %}
            {% if k >= 0 %}
            + {{ kinds * span * samples }} * (segments.segment_id - {{ first }})
            {% endif %}
        ) % {{ kinds * span * samples * count }}) as packed
    from (select *, {{ standing(j) | indent }} as standing from {{ ref('scored_accounts') }}) as accounts
    {% if k >= 0 %}
    {{ join_segment(ref('segments'), 'segments', k) | indent }}
    {% endif %}
    where accounts.is_usable{{ ' and isfinite(accounts.score_%d)' % j if not counts_unranked }}
    {% endcall %}

) as bucketed
{{ 'union all' if not loop.last }}
{% endfor %}
