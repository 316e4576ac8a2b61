-- Sums by period and bucket, or by single score when there is no grid.
-- A bucket is cut where it spans two of the cells that the score's PSI bands and chosen cut-offs make.
{% from 'macros/scans.sql' import bucket, cell, sums with context %}
{% for grid in grids %}
{% set score = 'score_' ~ loop.index0 %}
select
    {{ loop.index0 }} as score_id,
    period,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    is_bad,
    min({{ score }}) as low,
    max({{ score }}) as high,
    part,
    {{ sums(without=['exposure', 'gross', 'square']) | indent }}
from (
    select
        *,
        {% if grid %}
        {{ bucket(score, grid) | indent(8) }} * {{ edges[loop.index0] | length + 1 }}
        + {{ cell(score, edges[loop.index0]) | indent(8) }} as part
        {% else %}
        {{ score }} as part
        {% endif %}
    from {{ ref('scored_accounts') }}
    where is_usable and isfinite({{ score }})
) as placed
group by period, part, {{ 'is_holdout, ' if columns.holdout }}is_bad
{{ 'union all' if not loop.last }}
{% endfor %}
