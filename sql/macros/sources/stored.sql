{# A parquet column whose values DuckDB would round, or show in the form in which they are stored. #}
{% set column = name | identifier %}
{% if way == 'number' %}
{{ column }}::double
{% elif way == 'decimal' %}
{# Only by way of text is a long decimal sure to become the double nearest to it. #}
{{ column }}{{ '::varchar' if not kind.endswith(',0)') }}::double
{% elif way == 'wide_decimal' %}
{# DuckDB reads it as a double that may be wrong in its last digits. #}
printf('%.15g', {{ column }})::double
{% elif way == 'utc_clock' %}
timezone({{ zone | literal }}, timezone('UTC', {{ column }}))
{% elif way == 'period' %}
(date '1970-01-01' + to_{{ period.unit }}(
    (nullif({{ column }}, -9223372036854775808) * {{ period.length }} + {{ period.offset }})::integer
))::date
{% elif way == 'interval' %}
'{{ "[" if kind.endswith(("left]", "both]")) else "(" }}' || {{ column }}."left" || ', '
|| {{ column }}."right" || '{{ ")" if kind.endswith(("left]", "neither]")) else "]" }}'
{% endif %}
