-- The latest of some dates in the source, for `sqlcut init`. Dates such as 9999-12-31 stand for none.
{% from 'macros/dates.sql' import real_date %}
select
    max(greatest(
        {% for day in dates %}
        {{ real_date('cast(%s as date)' % day) }}{{ ',' if not loop.last }}
        {% endfor %}
    )) as last_day
from source
