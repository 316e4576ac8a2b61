-- The usable rows for which some knock-out is true or NULL. Bit i of `hits` and of `blanks` stands for knock-out i.
-- One row per pattern of those, sample, class, and cell of each score. A cell is cut at the chosen cut-offs, and -1 has no score.
{% from 'macros/placing.sql' import score_cell with context %}
{% from 'macros/sums.sql' import by_outcome, sums with context %}
with placed as (
    select
        *,
        {% for j in range(scores | length) %}
        {{ score_cell(j, edges[j]) | indent(8) }} as cell_{{ j }},
        {% endfor %}
        cast(0 as bigint)
        {% for i in range(knockouts | length) %}
        + case when hit_{{ i }} then {{ 2 ** i }} else 0 end
        {% endfor %}
            as hits,
        cast(0 as bigint)
        {% for i in range(knockouts | length) %}
        + case when hit_{{ i }} is null then {{ 2 ** i }} else 0 end
        {% endfor %}
            as blanks,
        -- The first knock-out that is a number other than 0 or 1.
        coalesce(
            {% for i, knockout in enumerate(knockouts) if knockout.is_number %}
            case when hit_{{ i }} and flag_{{ i }} <> 1 then {{ i }} end,
            {% endfor %}
            -1
        ) as odd_flag
    from {{ ref('scored_accounts') }}
    where is_usable and is_hit_or_blank
)

{% set cells %}{% for j in range(scores | length) %}cell_{{ j }}, {% endfor %}{% endset %}
select
    hits, blanks, odd_flag, is_holdout, {{ cells }}is_bad,
    {{ sums(without=['gross']) | indent }}
from {{ by_outcome('placed') }}
group by hits, blanks, odd_flag, is_holdout, {{ cells }}is_bad
