-- Sums by period within the cells that each score's PSI bands and chosen cut-offs make.
{% from 'macros/scans.sql' import cell, sums with context %}
{% for score_edges in edges %}
select
    {{ loop.index0 }} as score_id,
    period,
    cell,
    {{ 'is_holdout' if columns.holdout else 'false as is_holdout' }},
    is_bad,
    {{ sums(without=['exposure', 'gross', 'square']) | indent }}
from (
    select
        *,
        {{ cell('score_' ~ loop.index0, score_edges) }} as cell
    from accounts
    where is_usable and isfinite(score_{{ loop.index0 }})
) as placed
group by period, cell, {{ 'is_holdout, ' if columns.holdout }}is_bad
{{ 'union all' if not loop.last }}
{% endfor %}
