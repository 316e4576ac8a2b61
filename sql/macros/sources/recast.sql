-- A typed source, with bytes as text and numbers as dates; or, given `stray_of`, a number that is no date.
{% from 'macros/sources/cells/dates.sql' import counted_day, formatted %}
{% macro as_day(name) -%}
{% set digits = 'try_cast(floor(%s) as bigint)::varchar' % (name | identifier) %}
coalesce({{ formatted(digits, source.date_format) ~ '::date, ' if source.date_format }}{{ counted_day(digits, source) }})
{%- endmacro %}
with stored as (
{{ relation }}
)

{% if stray_of %}
select {{ stray_of | identifier }} as value
from stored
where isfinite({{ stray_of | identifier }}::double) and {{ as_day(stray_of) }} is null
limit 1
{% else %}
select
    * replace (
        {% for name in texts + dates %}
        {{ 'decode(%s)' % (name | identifier) if name in texts else as_day(name) }}
            as {{ name | identifier }}{{ ',' if not loop.last }}
        {% endfor %}
    )
from stored
{% endif %}
