-- Goods and bads by period and bucket, or by single score when there is no grid, for each period's AUC.
{% from 'macros/scans.sql' import bucket, weighted with context %}
{% for grid in grids %}
{% set score = 'score_' ~ loop.index0 %}
select
    {{ loop.index0 }} as score_id,
    period,
    min({{ score }}) as low,
    max({{ score }}) as high,
    {% if columns.weight %}
    sum(weight * cast(not is_bad as double)) as good,
    {% else %}
    count(*) - sum(cast(is_bad as double)) as good,
    {% endif %}
    sum({{ weighted('cast(is_bad as double)') }}) as bad
from accounts
where is_usable and isfinite({{ score }})
group by period, {{ bucket(score, grid) if grid else score }}
{{ 'union all' if not loop.last }}
{% endfor %}
