-- The accounts of SAS files in their types; or, until `whole` is known, which columns hold only whole numbers.
-- SAS keeps every number as a double, and counts days and seconds from 1960.
select
    {% for name, kind in kinds.items() %}
    {% set value = 'c%d' % loop.index0 %}
    {% if whole is none %}
    {{ 'bool_and(%s = floor(%s) and abs(%s) < 2 ^ 53)' % (value, value, value) if kind == 'number' else 'false' }}
    {% elif kind == 'text' %}
    nullif(nfc_normalize(trim({{ value }})), '')
    {% elif kind == 'day' %}
    date '1960-01-01' + floor({{ value }})::integer
    {% elif kind == 'moment' %}
    timestamp '1960-01-01' + to_microseconds(({{ value }} * 1e6)::bigint)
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
