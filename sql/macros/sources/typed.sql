-- The accounts of a text file or sheet, with each column in its type.
{% from 'macros/sources/cells/value.sql' import value %}
select
    {% for name, reading in readings.items() %}
    {{ value('c%d' % loop.index0, reading, source) }} as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
from {{ copy }}
