-- A typed source, with bytes as text and numbers as dates; or, given `stray_of`, a number that is no date;
-- or, given `count_in`, one that counts days and does not spell its date.
{% from 'macros/sources/cells/dates.sql' import counted_day, formatted, spelled_day %}
{% macro digits(name) -%}
try_cast(floor({{ name | identifier }}) as bigint)::varchar
{%- endmacro %}
{% macro as_spelled(name) -%}
coalesce({{ formatted(digits(name), source) ~ '::date, ' if source.date_format }}{{ spelled_day(digits(name)) }})
{%- endmacro %}
{% macro as_day(name) -%}
coalesce({{ as_spelled(name) }}, {{ counted_day(digits(name), source) }})
{%- endmacro %}
with stored as (
{{ relation }}
)

{% if count_in is defined %}
select 1 from stored where {{ digits(count_in) }} is not null and {{ as_spelled(count_in) }} is null limit 1
{% elif stray_of %}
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
