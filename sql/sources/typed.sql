-- The accounts of a text file or sheet, with each column in its type.
{% import 'sources/cells.sql' as cells %}
select
    {% for name, reading in readings.items() %}
    {{ cells.value('c%d' % loop.index0, reading, source) }} as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
from {{ copy }}
