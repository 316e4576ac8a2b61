{# A date or a time, as a date that is missing where it is a placeholder. #}
{% from 'macros/dates.sql' import real_date %}
{{ real_date(column ~ '::date') }}
