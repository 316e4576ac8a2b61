-- Sums over the training rows by the cells of both scores of each pair.
{% from 'macros/placing.sql' import cell with context %}
{% from 'macros/sums.sql' import by_class with context %}
{% for pair in pairs %}
{% set j, k = pair.score_id, pair.challenger_id %}
select
    {{ j }} as score_id,
    *
from (
    {% call by_class(['cell_0', 'cell_1'], without=['gross']) %}
    select
        *,
        {{ cell('score_' ~ j, edges[j]) }} as cell_0,
        {{ cell('score_' ~ k, edges[k]) }} as cell_1
    from {{ ref('scored_accounts') }}
    where is_usable{{ ' and not is_knocked_out' if knockouts }} and not is_holdout and isfinite(score_{{ j }}) and isfinite(score_{{ k }})
    {% endcall %}

) as placed
{{ 'union all' if not loop.last }}
{% endfor %}
