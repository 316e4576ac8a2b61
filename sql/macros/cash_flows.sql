{# Monthly cash flows. Import these with context. #}
{% from 'macros/sums.sql' import counted with context %}

{# What a loan earns under scenario `i`, from its balance-years and its loss, each for a unit lent. #}
{% macro loan_profit(i, years, loss) -%}
given_exposure * (fee_{{ i }} + net_rate_{{ i }} * {{ years }} - {{ loss }}) - cost_{{ i }}
{%- endmacro %}

{# A value's place among `count` steps of a `width`, which start at `low`. #}
{% macro step(value, low, width, count) -%}
cast(least(greatest(({{ value }} - {{ low | double }}) * {{ (1 / width) | double }}, 0), {{ count - 1 }}) as bigint)
{%- endmacro %}

{#
The rows of `inferred_accounts`, with the logs of their hazards' multipliers. A loan whose ending is unknown has a
`risk_cell`: its term, its month of age and its step of each log, as the digits of one number. Its `ending_cell` under a
scenario adds its steps of the rates. What matters to a schedule is a rate times the term in years.
#}
{% macro with_ending_cells(accounts) -%}
select
    *,
    {% for i, cash in cash_scenarios %}
    (risk_cell * 16384 + {{ step('rate_%d * term' % i, 0, 3, 16384) }}) * 1024
    + {{ step('funding_rate_%d * term' % i, -300, 1.2, 1024) if 'funding_rate' in cash.ranges else 0 }} as ending_cell_{{ i }}{{ ',' if not loop.last }}
    {% endfor %}
from (
    select
        *,
        ((cast(term as bigint) * 1024 + cast(floor(from_age) as bigint) + 1)
        * 512 + {{ step('log_default', -32, 0.125, 512) }})
        * 512 + {{ step('log_repay', -32, 0.125, 512) }} as risk_cell
    from (
        select
            *,
            ln(default_multiplier + 1e-300) as log_default,
            {{ 'ln(repay_multiplier + 1e-300)' if columns.closed else '0e0' }} as log_repay
        from {{ accounts }}
    ) as risks
) as cells
{%- endmacro %}

{# The sum of an amount times some terms of scenario `i`. A term that is the same for all stays outside the sum. #}
{% macro sum_times(i, amount, keys) -%}
{% set cash = scenarios[i].cash %}
sum({{ amount }}{% for key in keys if cash[key] is string %} * {{ key }}_{{ i }}{% endfor %})
{%- for key in keys if cash[key] is not string %} * {{ cash[key] | double }}{% endfor %}
{%- endmacro %}

{#
The caller's rows of `scored_accounts`, summed by `keys` and by kind of loan and of ending under scenario `i`.
outcomes/cash_flows.py reads the result. `factors` reweight the goods and the bads. The `more` aggregates, by name, may
use each row's `good_lent` and `bad_lent`, and its `lent_years` and `lost`, which are in money. Unless `by_rate`, a
cell holds loans of any rate.
#}
{% macro loan_cells(i, keys, more={}, factors=(1, 1), by_rate=true) -%}
with loans as (
    {{ caller() | trim | indent }}
),

weighed as (
    select
        *,
        {{ factors[0] | double }} * case when is_bad then 0 else weight end as good_weight,
        {{ factors[1] | double }} * case when is_bad then weight else {{ 'other_weight' if inference else 0 }} end as bad_weight
    from loans
),

lent as (
    select
        *,
        good_weight * given_exposure as good_lent,
        bad_weight * given_exposure as bad_lent,
        (good_weight + bad_weight) * given_exposure as whole_lent,
        given_exposure * (good_weight * years_{{ i }} + bad_weight * {{ 'other_' if inference }}years_{{ i }}) as lent_years,
        given_exposure * bad_weight * {{ 'other_' if inference }}loss_{{ i }} as lost
    from weighed
)

select
    {% for key in keys %}
    {{ key }},
    {% endfor %}
    term,
    ending_age,
    {% if inference %}
    risk_cell,
    sum(whole_lent * from_age) as lent_from_age,
    sum(whole_lent * log_default) as lent_log_default,
    sum(whole_lent * log_repay) as lent_log_repay,
    {{ 'emergence_group' if columns.by else "'all'" }} as emergence_group,
    {% endif %}
    {% for name, aggregate in more.items() %}
    {{ aggregate }} as {{ name }},
    {% endfor %}
    {{ counted() }} as accounts,
    sum(good_weight) as goods,
    sum(bad_weight) as bads,
    sum(good_lent) as good_lent,
    sum(bad_lent) as bad_lent,
    {% for key in ('rate', 'funding_rate', 'fee', 'servicing') if key in scenarios[i].cash.ranges %}
    sum(whole_lent * {{ key }}_{{ i }}) as lent_{{ key }},
    {% endfor %}
    coalesce({{ sum_times(i, 'nullif(bad_lent, 0)', ['lgd']) }}, 0) as lent_lgd,
    {{ sum_times(i, 'whole_lent', ['capital', 'hurdle']) }} - {{ sum_times(i, 'whole_lent', ['capital', 'funding_rate']) }} as lent_capital_charge,
    {{ sum_times(i, '(good_weight + bad_weight)', ['cost']) }} as origination_costs
from lent
group by
    {% for key in keys %}
    {{ key }},
    {% endfor %}
    {% for key in ('rate', 'funding_rate') if key in scenarios[i].cash.ranges and (by_rate or key != 'rate') %}
    {{ step('%s_%d * term' % (key, i), -300, 0.6, 65536) }},
    {% endfor %}
    {% if inference %}
    risk_cell,
    {% if columns.by %}
    emergence_group,
    {% endif %}
    {% endif %}
    term,
    ending_age,
    is_bad
{%- endmacro %}
