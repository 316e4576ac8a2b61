-- The usable rows for which some knock-out is true or NULL. Bit i of `hits` and of `blanks` stands for knock-out i.
-- Rows by pattern of those, sample, class, and cell of each score. A cell is cut at the chosen cut-offs, and -1 has no score.
{% from 'macros/placing.sql' import cell with context %}
{% from 'macros/sums.sql' import by_class with context %}
{% set cells %}{% for _ in scores %}cell_{{ loop.index0 }} {% endfor %}{% endset %}
{% call by_class(['hits', 'blanks', 'odd_flag', 'is_holdout'] + cells.split(), without=['gross']) %}
    select
        *,
        {% for name, test in [('hits', ''), ('blanks', ' is null')] %}
        cast(0 as bigint)
        {% for _ in knockouts %}
        + case when hit_{{ loop.index0 }}{{ test }} then {{ 2 ** loop.index0 }} else 0 end{{ ' as %s,' % name if loop.last }}
        {% endfor %}
        {% endfor %}
        {% for _ in scores %}
        {% set score = 'score_%d' % loop.index0 %}
        case when isfinite({{ score }}) then {{ cell(score, edges[loop.index0]) | indent(8) }} else -1 end as cell_{{ loop.index0 }},
        {% endfor %}
        -- The first knock-out that is a number other than 0 or 1.
        {% for knockout in knockouts %}{% if knockout.is_number %}
        case when hit_{{ loop.index0 }} and flag_{{ loop.index0 }} <> 1 then {{ loop.index0 }} else
        {% endif %}{% endfor %}
        -1{{ ' end' * (knockouts | selectattr('is_number') | list | length) }} as odd_flag
    from {{ ref('scored_accounts') }}
    where is_usable and is_hit_or_blank
{% endcall %}
