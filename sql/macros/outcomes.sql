{#
What is known of a row's outcome under [maturity] and [rejects]. `row` holds the SQL of `bad`, `opened`, `went_bad`,
`closed`, `term` and `declined`, which is none for what the job does not give. Import these with context.
#}
{% from 'macros/dates.sql' import months_to_reach, whole_months %}

{% macro is_declined(row) -%}
{% if row.declined -%}
coalesce(cast({{ row.declined }} as boolean), false)
{%- else -%}
false
{%- endif %}
{%- endmacro %}

{% macro went_bad_in_time(row) -%}
case
    {% if job.maturity.months %}
    when {{ row.went_bad }} <= {{ job.maturity.as_of | literal }} then coalesce({{ months_to_reach(row.opened, row.went_bad) }} <= {{ job.maturity.months }}, false)
    {% else %}
    when {{ row.went_bad }} <= {{ job.maturity.as_of | literal }} then true
    {% endif %}
    else false
end
{%- endmacro %}

{% macro age(row) -%}
{{ whole_months(row.opened, job.maturity.as_of | literal) }}
{%- endmacro %}

{# The last age at which an account is still expected to go bad. Defaults are dated some months after the payments stop. #}
{% macro horizon(row) -%}
{% if row.term and job.maturity.months -%}
least({{ row.term }} + {{ run_off }}, {{ job.maturity.months }})
{%- elif row.term -%}
({{ row.term }} + {{ run_off }})
{%- else -%}
{{ job.maturity.months }}
{%- endif %}
{%- endmacro %}

{% macro is_young(row) -%}
{% if row.term -%}
coalesce({{ age(row) }} < {{ horizon(row) }}, false)
{%- elif job.maturity -%}
coalesce({{ row.opened }} > {{ mature_by | literal }}, false)
{%- else -%}
false
{%- endif %}
{%- endmacro %}

{# The outcome that columns.bad gives, as true, false or NULL. #}
{% macro given_outcome(row) -%}
{% if row.is_numeric -%}
case when isfinite(cast({{ row.bad }} as double)) then cast({{ row.bad }} as double) = 1 end
{%- else -%}
{{ row.bad }}
{%- endif %}
{%- endmacro %}

{# Whether the account has been seen to go bad within the window. NULL when a mature account has no outcome. #}
{% macro is_seen_bad(row) -%}
{% if not row.bad %}
{{ went_bad_in_time(row) }}
{% else %}
case
    {% if row.went_bad %}
    when {{ row.went_bad }} is not null then {{ went_bad_in_time(row) }}
    {% endif %}
    when {{ is_declined(row) }} or {{ is_young(row) }} then coalesce({{ given_outcome(row) }}, false)
    else {{ given_outcome(row) }}
end
{% endif %}
{%- endmacro %}

{# Why the row's dates or outcome leave it out, or stop the run. #}
{% macro outcome_fault(row) -%}
{% set is_marked %}cast({{ row.bad }} as double) = 1{% endset %}
case
    {% if job.maturity %}
    when {{ row.opened }} > {{ job.maturity.as_of | literal }} then 'after_as_of'
    {% endif %}
    {% if row.is_numeric %}
    when {{ row.bad }} not in (0, 1) and isfinite(cast({{ row.bad }} as double)) then 'invalid_bad'
    {% endif %}
    {% if row.declined and row.bad %}
    when {{ is_declined(row) }} and ({{ is_marked }}) then 'declined_with_outcome'
    {% endif %}
    {% if row.declined and row.went_bad %}
    when {{ is_declined(row) }} and {{ row.went_bad }} is not null then 'declined_with_outcome'
    {% endif %}
    {# An application's date matters only where it decides which rows are used. #}
    {% if job.projects and not job.backtest %}
    when {{ row.opened }} is null and not {{ is_declined(row) }} then 'missing_date'
    {% elif job.maturity %}
    when {{ row.opened }} is null then 'missing_date'
    {% endif %}
    {% if row.went_bad %}
    when {{ row.went_bad }} < {{ row.opened }} then 'bad_before_opening'
    {% if row.bad %}
    when {{ row.went_bad }} is null and {{ is_marked }} then 'undated_bad'
    when {{ row.went_bad }} <= {{ job.maturity.as_of | literal }} and not {{ is_marked }} then 'dated_good'
    {% endif %}
    {% endif %}
    {% if row.closed %}
    {% if row.declined %}
    when {{ is_declined(row) }} and {{ row.closed }} is not null then 'declined_and_closed'
    {% endif %}
    when {{ row.closed }} < {{ row.opened }} then 'closed_before_opening'
    when {{ row.closed }} <= {{ job.maturity.as_of | literal }} and {{ row.went_bad }} is not null then 'repaid_and_bad'
    {% endif %}
    {% if row.term %}
    when not coalesce(isfinite({{ row.term }}), false) then 'missing_term'
    when {{ row.term }} not between 1 and {{ most_months }} or {{ row.term }} <> round({{ row.term }}) then 'invalid_term'
    {% endif %}
    {% if job.maturity and not job.projects %}
    when {{ is_young(row) }} then 'young'
    {% endif %}
    {% if row.bad %}
    when {{ is_seen_bad(row) | trim }} is null then 'missing_outcome'
    {% endif %}
end
{%- endmacro %}

{% macro is_unknown(row, is_bad) -%}
{% if job.projects and row.closed -%}
({{ is_declined(row) }} or (not {{ is_bad }} and not coalesce({{ row.closed }} <= {{ job.maturity.as_of | literal }}, false) and {{ is_young(row) }}))
{%- elif job.projects -%}
({{ is_declined(row) }} or ({{ is_young(row) }} and not {{ is_bad }}))
{%- else -%}
({{ is_declined(row) }})
{%- endif %}
{%- endmacro %}
