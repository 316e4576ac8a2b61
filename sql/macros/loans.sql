{#
DuckDB macros for instalment loans. Rates are effective yearly rates, written as fractions, and terms are in months.
Each body is self-contained, so that a payoff which calls one can be published as plain SQL.
#}

{% macro monthly(yearly_rate) -%}
(power(1 + cast({{ yearly_rate }} as double), 1 / cast(12 as double)) - 1)
{%- endmacro %}

{% macro discount(yearly_rate) -%}
power(1 + cast({{ yearly_rate }} as double), -cast(months as double) / 12)
{%- endmacro %}

{# The present value of 1 paid at the end of each month: the sum of (1 + r)^-i. #}
{% macro annuity(yearly_rate) -%}
coalesce((1 - {{ discount(yearly_rate) }}) / nullif({{ monthly(yearly_rate) }}, 0), months + 0 * {{ yearly_rate }})
{%- endmacro %}

{% if name == 'loan_monthly_rate' %}
{{ monthly('yearly_rate') }}

{% elif name == 'loan_effective_rate' %}
power(1 + cast(nominal_rate as double) / 12, 12) - 1

{% elif name == 'loan_annuity' %}
{{ annuity('yearly_rate') }}

{% elif name == 'loan_npv_repaid' %}
amount * ({{ annuity('risk_free_rate') }} / nullif({{ annuity('loan_rate') }}, 0) - 1)

{% elif name == 'loan_npv_defaulted' %}
amount * (recovery * {{ discount('risk_free_rate') }} - 1)

{% elif name == 'loan_yield' and curve.between == 'nearest' %}
case
{%- for month in curve.months[1:] %} when months <= {{ ((curve.months[loop.index0] + month) / 2) | double }} then {{ curve.yields[loop.index0] | double }}
{%- endfor %} when months is not null then {{ curve.yields[-1] | double }} end

{% elif name == 'loan_yield' %}
case when months <= {{ curve.months[0] | double }} then {{ curve.yields[0] | double }}
{%- for month in curve.months[1:] %}
{%- set start, rate = curve.months[loop.index0], curve.yields[loop.index0] %}
{%- set slope = (curve.yields[loop.index] - rate) / (month - start) %} when months <= {{ month | double }} then {{ rate | double }} + {{ slope | double }} * (months - {{ start | double }})
{%- endfor %} when months is not null then {{ curve.yields[-1] | double }} end

{% elif name == 'loan_recovery' %}
case
{%- for bound in recovery.up_to %} when amount <= {{ bound | double }} then {{ recovery.rates[loop.index0] | double }}
{%- endfor %} when amount is not null then {{ recovery.rates[-1] | double }} end
{% endif %}
