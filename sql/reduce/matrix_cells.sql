-- The usable rows by the cells of the matrix's two scores. A cell is cut at each of its score's `edges`, and -1 has no score.
-- Rows by pair of cells, sample and class, and whether knocked out.
{% from 'macros/placing.sql' import cell with context %}
{% from 'macros/sums.sql' import by_class with context %}
{% set ends = {'low_0': 'min(score_%d)' % axes[0], 'high_0': 'max(score_%d)' % axes[0], 'low_1': 'min(score_%d)' % axes[1], 'high_1': 'max(score_%d)' % axes[1]} %}
{% call by_class(['cell_0', 'cell_1', 'is_holdout', 'is_knocked_out'], ends, without=['gross']) %}
    select
        {% for j in axes %}
        {% set score = 'score_%d' % j %}
        case when isfinite({{ score }}) then {{ cell(score, edges[loop.index0]) | indent(8) }} else -1 end as cell_{{ loop.index0 }},
        {% endfor %}
        {% if not knockouts %}
        false as is_knocked_out,
        {% endif %}
        *
    from {{ ref('scored_accounts') }}
    where is_usable
{% endcall %}
