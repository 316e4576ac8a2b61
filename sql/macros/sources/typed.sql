-- The accounts of a text file or sheet, with each column in its type.
{% from 'macros/sources/cells/value.sql' import unless_listed, value %}
select
    {% for name, reading in readings.items() %}
    {% set cell = 'c%d' % loop.index0 %}
    {% set read %}{% call unless_listed(reading) %}{{ value(cell, reading, source) }}{% endcall %}{% endset %}
    {% if reading.codes %}
    if({{ cell }} in {{ reading.codes | literal }}, {{ cell }}, ({{ read }})::varchar)
    {% else %}
    {{ read }}
    {% endif %}
        as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
    {% for name, (type, values) in folders.items() %}
    , ({{ values | literal }}::{{ type }}[])[place // {{ lines_per_file }} + 1] as {{ name | identifier }}
    {% endfor %}
from {{ cells }}
