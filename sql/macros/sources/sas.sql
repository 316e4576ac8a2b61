-- The accounts of SAS files in their types; or, until `whole` is known, which columns hold only whole numbers.
-- SAS keeps every number as a double, and counts days and seconds from 1960.
{% from 'macros/sources/cells/dates.sql' import sas_day %}
select
    {% for name, kind in kinds.items() %}
    {% set value = 'c%d' % loop.index0 %}
    {% if whole is none %}
    {{ 'bool_and(%s = floor(%s) and abs(%s) < 2 ^ 53)' % (value, value, value) if kind == 'number' else 'false' }}
    {% elif kind == 'text' %}
    nullif(nfc_normalize(trim({{ value }})), '')
    {% elif kind == 'day' %}
    {{ sas_day('floor(%s)' % value) }}
    {% elif kind == 'moment' %}
    {{ sas_day('floor(%s / 86400)' % value) }}
    + to_microseconds((({{ value }} - 86400 * floor({{ value }} / 86400)) * 1e6)::bigint)
    {% elif codes[name] %}
    case letter{{ loop.index0 }}
        {% for letter, code in codes[name].items() %}
        when {{ letter | literal }} then {{ code | literal }}
        {% endfor %}
        else {{ value }}{{ '::bigint' if whole[loop.index0] }}::varchar
    end
    {% else %}
    {{ value }}{{ '::bigint' if whole[loop.index0] }}
    {% endif %}
        as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
from {{ stored }}
