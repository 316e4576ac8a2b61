{# The `sql` of columns.period, as its `period_type`. #}
{% from 'macros/dates.sql' import real_date %}
{% set period %}cast({{ sql }} as {{ period_type }}){% endset %}
{{ real_date(period) if period_type == 'date' else period }}
