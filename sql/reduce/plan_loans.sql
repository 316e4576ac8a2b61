-- The applicants since the day `after`, by what each option does with them, with their cash flows under scenario `i`.
-- One row per combination of choices, kind of loan and ending. A choice is 2 to accept, 1 to refer and 0 for neither.
{% from 'macros/cash_flows.sql' import loan_cells with context %}
{% set unseen = {'inferred_bads': 'sum(case when is_unknown then bad_weight else 0 end)'} %}
{% call loan_cells(i, choices, unseen) %}
select
    {% for option in options %}
    {% if option.rule %}
    case decision_{{ option.option_id }} when 'accept' then 2 when 'refer' then 1 else 0 end as choice_{{ option.option_id }},
    {% else %}
    case when is_declined then 0 else 2 end as choice_{{ option.option_id }},
    {% endif %}
    {% endfor %}
    staged.*
from ({{ staged }}) as staged
where opened > {{ after | literal }}
{% endcall %}
