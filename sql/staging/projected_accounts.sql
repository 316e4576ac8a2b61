-- Step 6, for cash flows: what a loan whose ending is unknown is expected to earn if it is a good, and if it is a bad.
-- One row per inferred account. Its cell of `ending_grid` gives each figure of its ending as a plane in its own inputs.
{% from 'macros/cash_flows.sql' import loan_profit, with_ending_cells with context %}
{% macro planar(i, cash, figure) -%}
grid_{{ i }}.{{ figure }}
    {% for name in ['from_age', 'log_default', 'log_repay'] %}
    + grid_{{ i }}.{{ figure }}_per_{{ name }} * loans.{{ name }}
    {% endfor %}
    {% for name in ['rate', 'funding_rate'] if name in cash.ranges %}
    + grid_{{ i }}.{{ figure }}_per_{{ name }} * loans.{{ name }}_{{ i }}
    {% endfor %}
{%- endmacro %}
{% if inference %}
with looked_up as (
    select
        {% for i, cash in cash_scenarios %}
        {% for figure in ['good_years', 'bad_years', 'defaulted', 'recoverable'] %}
        {{ planar(i, cash, figure) | trim | indent(8) }} as expected_{{ figure }}_{{ i }},
        {% endfor %}
        {% endfor %}
        loans.*
    from ({{ with_ending_cells(ref('inferred_accounts')) | indent(8) }}) as loans
    {% for i, cash in cash_scenarios %}
    left join (select * from {{ ref('ending_grid') }} where scenario_id = {{ i }}) as grid_{{ i }}
        on loans.ending_cell_{{ i }} = grid_{{ i }}.ending_cell
        {% if columns.by %}
        and loans.emergence_group = grid_{{ i }}.emergence_group
        {% endif %}
    {% endfor %}
),

-- A loan that has ended has no cell, and keeps its own figures. The `other` figures are those of a bad.
completed as (
    select
        * replace (
            {% for i, cash in cash_scenarios %}
            coalesce(expected_good_years_{{ i }}, years_{{ i }}) as years_{{ i }}{{ ',' if not loop.last }}
            {% endfor %}
        ),
        {% for i, cash in cash_scenarios %}
        coalesce(expected_bad_years_{{ i }}, years_{{ i }}) as other_years_{{ i }},
        coalesce(expected_defaulted_{{ i }} - (1 - lgd_{{ i }}) * expected_recoverable_{{ i }}, loss_{{ i }}) as other_loss_{{ i }}{{ ',' if not loop.last }}
        {% endfor %}
    from looked_up
)

select
    * replace (
        {% for i, cash in cash_scenarios %}
        {% set as_seen, as_bad = loan_profit(i, 'years_' ~ i, 'loss_' ~ i), loan_profit(i, 'other_years_' ~ i, 'other_loss_' ~ i) %}
        {{ as_seen }} as good_accepted_{{ i }},
        {{ as_seen }} as margin_{{ i }},
        {{ as_bad }} as bad_accepted_{{ i }},
        {{ as_bad }} as other_margin_{{ i }}{{ ',' if not loop.last }}
        {% endfor %}
    )
from completed
{% else %}
select * from {{ ref('inferred_accounts') }}
{% endif %}
