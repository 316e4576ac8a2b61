-- The accounts of a text file or sheet, with each column in its type.
{% from 'macros/sources/cells/value.sql' import value %}
select
    {% for name, reading in readings.items() %}
    {% set cell = 'c%d' % loop.index0 %}
    {% if reading.codes %}
    if({{ cell }} in {{ reading.codes | literal }}, {{ cell }}, ({{ value(cell, reading, source) }})::varchar)
    {% else %}
    {{ value(cell, reading, source) }}
    {% endif %}
        as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
    {% for name, (type, values) in folders.items() %}
    , ({{ values | literal }}::{{ type }}[])[place // {{ lines_per_file }} + 1] as {{ name | identifier }}
    {% endfor %}
from {{ copy }}
