{# Placeholder dates, and ages in months. #}

{#
A DATE, or NULL where it is a placeholder: on or before 1900-01-01, or from the year 9000 on, infinity included.
Loan systems write these for "never" and for "not known".
#}
{% macro real_date(day) -%}
case when {{ day }} between date '1900-01-02' and date '8999-12-31' then {{ day }} end
{%- endmacro %}

{#
The fewest whole months from one date that reach a later one. A month from a month's last day ends on the next month's
last day. fits/months.py counts in the same way.
#}
{% macro months_to_reach(start, end) -%}
date_diff('month', {{ start }}, {{ end }}) + cast(day({{ end }}) > day({{ start }}) and {{ start }} < last_day({{ start }}) as integer)
{%- endmacro %}

{# The most whole months from one date that do not pass a later one. #}
{% macro whole_months(start, end) -%}
({{ months_to_reach(start, '(%s + 1)' % end) }} - 1)
{%- endmacro %}

{# Whether two dates fall on the same day of their months, as far as the months' lengths allow. #}
{% macro is_whole_months(start, end) -%}
(day({{ end }}) = day({{ start }}) or ({{ end }} = last_day({{ end }}) and ({{ start }} = last_day({{ start }}) or day({{ start }}) > day({{ end }}))))
{%- endmacro %}
