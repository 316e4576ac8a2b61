-- The usable rows by the cells of the matrix's two scores. A cell is cut at each of its score's `edges`, and -1 has no score.
-- One row per pair of cells, sample and class, and whether knocked out.
{% from 'macros/scans.sql' import cell, sums with context %}
{% set keys %}cell_0, cell_1, is_bad{{ ', is_holdout' if columns.holdout }}{{ ', is_knocked_out' if knockouts }}{% endset %}
select
    {{ keys }},
    {% if not columns.holdout %}
    false as is_holdout,
    {% endif %}
    {% if not knockouts %}
    false as is_knocked_out,
    {% endif %}
    {% for j in axes %}
    min(score_{{ j }}) as low_{{ loop.index0 }},
    max(score_{{ j }}) as high_{{ loop.index0 }},
    {% endfor %}
    {{ sums(without=['gross']) | indent }}
from (
    select
        {% for j in axes %}
        {% set score = 'score_%d' % j %}
        case when isfinite({{ score }}) then {{ cell(score, edges[loop.index0]) | indent(8) }} else -1 end as cell_{{ loop.index0 }},
        {% endfor %}
        *
    from {{ ref('scored_accounts') }}
    where is_usable
) as placed
group by {{ keys }}
