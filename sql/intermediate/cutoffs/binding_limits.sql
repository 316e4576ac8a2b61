-- Which limits hold each constrained cut-off back: those whose removal alone would allow more profit.
-- Where no single removal would, they are the ones that the unconstrained best breaks.
-- Where the limits cannot be met, they are the ones that the nearest cut-off breaks.
{% from 'macros/searches/merits.sql' import breach %}
{% set names = job.limits | map(attribute='key') | sort %}
with judged as (
    select
        curve_id,
        position,
        {% for limit in job.limits %}
        {{ breach([limit], 'edge') | indent(8) }} > 0 as breaks_{{ limit.key }},
        {% endfor %}
        profit
    from {{ ref('curve_points') }}
    where not is_holdout
),

weighed as (
    select
        curve_id,
        {% for name in names %}
        bool_or(
            judged.profit > measured.profit + measured.slack
            {% for other in names if other != name %}
            and not judged.breaks_{{ other }}
            {% endfor %}
        ) as holds_{{ name }},
        bool_or(
            judged.breaks_{{ name }}
            and judged.position = case when measured.status = 'infeasible' then measured.position else winners.position end
        ) as broken_{{ name }},
        {% endfor %}
        any_value(measured.status) = 'infeasible' as is_infeasible,
        any_value(winners.best - measured.profit) as cost,
        any_value(measured.slack) as slack
    from judged
    inner join {{ ref('measured') }} using (curve_id)
    inner join {{ ref('winners') }} using (curve_id)
    where measured.method = 'constrained' and winners.search = 'max_profit'
    group by curve_id
)

{% macro listed(prefix) -%}
nullif(concat_ws(', '{% for name in names %}, case when {{ prefix }}_{{ name }} then '{{ name }}' end{% endfor %}), '')
{%- endmacro %}
select
    curve_id,
    case
        when is_infeasible then {{ listed('broken') }}
        when cost > slack then coalesce({{ listed('holds') }}, {{ listed('broken') }})
    end as binding_constraint,
    case when is_infeasible then null when cost > slack then cost else 0 end as constraint_cost
from weighed
