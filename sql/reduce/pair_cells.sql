-- Sums over the training rows by the cells of both scores of each pair. A pair is two scores in a row.
{% from 'macros/scans.sql' import cell, sums with context %}
{% for j in range(0, edges | length, 2) %}
select
    {{ j }} as score_id,
    cell_0,
    cell_1,
    is_bad,
    {{ sums(without=['gross']) | indent }}
from (
    select
        *,
        {{ cell('score_' ~ j, edges[j]) }} as cell_0,
        {{ cell('score_' ~ (j + 1), edges[j + 1]) }} as cell_1
    from accounts
    where is_usable and not is_holdout and isfinite(score_{{ j }}) and isfinite(score_{{ j + 1 }})
) as placed
group by cell_0, cell_1, is_bad
{{ 'union all' if not loop.last }}
{% endfor %}
