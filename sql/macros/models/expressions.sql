{# A fitted model as plain SQL. `features` maps each feature's name to its SQL over the source. #}

{% macro is_missing(feature) -%}
{% if feature.is_text %}{{ feature.sql }} is null{% else %}not coalesce(isfinite({{ feature.sql }}), false){% endif %}
{%- endmacro %}

{# The rows of a band or of a set of levels. It may be NULL for a missing value, which counts as false. #}
{% macro holds(column, feature) -%}
{%- if column.kind == 'band' -%}
isfinite({{ feature.sql }})
{%- if column.low is not none %} and {{ feature.sql }} > {{ column.low | double }}{% endif %}
{%- if column.high is not none %} and {{ feature.sql }} <= {{ column.high | double }}{% endif %}
{%- elif column.levels -%}
{{ feature.sql }} in ({{ column.levels | map('literal') | join(', ') }})
{%- endif %}
{%- if column.with_missing %}{{ ' or ' if column.kind == 'band' or column.levels }}{{ is_missing(feature) }}{% endif %}
{%- endmacro %}

{% macro between(value, low, high) -%}
least(greatest({{ value }}, {{ low | double }}), {{ high | double }})
{%- endmacro %}

{% macro line(column, feature) -%}
{% set value = feature.sql if column.low is none else between(feature.sql, column.low, column.high) -%}
case when isfinite({{ feature.sql }}) then {{ value }} else {{ column.fill | double }} end
{%- endmacro %}

{# The first coefficient is the constant. #}
{% macro predictor(columns, coefficients, features) -%}
({{ coefficients[0] | double }}
{%- for column in columns %}
{%- set coefficient, feature = coefficients[loop.index] | double, features[column.feature] %}
{%- if column.kind == 'line' %} + {{ coefficient }} * {{ line(column, feature) }}
{%- else %} + case when {{ holds(column, feature) }} then {{ coefficient }} else 0 end
{%- endif %}
{%- endfor %})
{%- endmacro %}

{% macro logistic(value) -%}
(1 / (1 + exp(least(-{{ value }}, 700))))
{%- endmacro %}

{% macro polynomial(value, coefficients) -%}
{{ '(' * (coefficients | length - 1) }}{{ coefficients[0] | double }}
{%- for coefficient in coefficients[1:] %} * {{ value }} + {{ coefficient | double }}){% endfor %}
{%- endmacro %}

{# Neither DuckDB 1.4 nor Spark has erf. This is Hart's rational function (1968), good to about 1e-15. #}
{% macro normal_cdf(value) -%}
{% set size = 'least(abs(' ~ value ~ '), 40)' -%}
{% set top = [
    0.0352624965998911, 0.700383064443688, 6.37396220353165, 33.912866078383, 112.079291497871, 221.213596169931,
    220.206867912376
] -%}
{% set bottom = [
    0.0883883476483184, 1.75566716318264, 16.064177579207, 86.7807322029461, 296.564248779674, 637.333633378831,
    793.826512519948, 440.413735824752
] -%}
abs(cast({{ value }} > 0 as integer) - exp(-power({{ size }}, 2) / 2) * {{ polynomial(size, top) }} / {{ polynomial(size, bottom) }})
{%- endmacro %}

{# The chance of repayment once the odds of default are multiplied by `factor`: p / (p + factor * (1 - p)). #}
{% macro reweighted(probability, factor) -%}
{{ between('(1 - ' ~ factor | double ~ ' / (' ~ factor | double ~ ' + ' ~ (1 - factor) | double ~ ' * ' ~ probability ~ ')) / ' ~ (1 - factor) | double, 0.0, 1.0) }}
{%- endmacro %}
