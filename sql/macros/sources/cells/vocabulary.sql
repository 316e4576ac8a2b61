{# A pattern that every number and every date matches. #}
{% from 'macros/sources/cells/dates.sql' import months %}
{% from 'macros/sources/cells/numbers.sql' import unit %}
(?i)^(?:[^a-z]|{{ unit }}|inf|infinity|{{ months }}|[0-9.](?:e|st|nd|rd|th)|t|[ap]m|z|utc)*$
