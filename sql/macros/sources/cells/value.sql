{# A trimmed text cell in the type that its column is read as. #}
{% from 'macros/sources/cells/dates.sql' import moment %}
{% from 'macros/sources/cells/numbers.sql' import number %}
{% macro value(cell, reading, source) -%}
case
    when {{ cell }} is null then null
    {% if reading.missing or reading.nulls %}
    when {{ cell }} in ({{ (reading.missing | list + reading.nulls | list) | map('literal') | join(', ') }}) then null
    {% endif %}
    {% if reading.type == 'varchar' %}
    when prefix({{ cell }}, chr(2)) then {{ cell }}[2:]
    else nfc_normalize({{ cell }})
    {% elif reading.type == 'boolean' %}
    else lower({{ cell }}) in ('y', 'yes', 't', 'true')
    {% elif reading.type in ('date', 'timestamp') %}
    {% if not source.date_format %}
    when strlen({{ cell }}) = 10 and {{ cell }} like '____-__-__' and {{ cell }} < 'A'
        then cast({{ cell }} as {{ reading.type }})
    when regexp_full_match({{ cell }}, '\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,6})?')
        then cast({{ cell }} as {{ reading.type }})
    {% endif %}
    else {{ moment(cell, reading, source) }}
    {% else %}
    else {{ number(cell, reading) }}
    {% endif %}
end
{%- endmacro %}

{# The caller's value, or NULL if it equals a number that the job lists as missing. #}
{% macro unless_listed(reading) -%}
{% for _ in reading.null_numbers %}nullif({% endfor %}{{ caller() }}
{%- for number in reading.null_numbers %}, {{ number | double }}){% endfor %}
{%- endmacro %}
