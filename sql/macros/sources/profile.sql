-- The sample of `sqlcut init`, with each column as a double or as text. A date is in days from 1970.
{% from 'macros/dates.sql' import real_date %}
select
    {% for name, kind in kinds.items() %}
    {% if kind == 'date' %}
    cast({{ real_date('cast(%s as date)' % (name | identifier)) }} - date '1970-01-01' as double) as column_{{ loop.index0 }},
    {% else %}
    cast({{ name | identifier }} as {{ 'double' if kind == 'number' else 'varchar' }}) as column_{{ loop.index0 }},
    {% endif %}
    {% endfor %}
    true as is_sampled
from sqlcut_sample
