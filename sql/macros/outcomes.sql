{#
What is known of a row's outcome under [maturity] and [rejects]. `row` holds the SQL of `bad`, `opened`, `went_bad` and
`declined`, which is none for what the job does not give. Import these with context.
#}

{% macro is_declined(row) -%}
{{ 'coalesce(cast(%s as boolean), false)' % row.declined if row.declined else 'false' }}
{%- endmacro %}

{# The fewest whole months within which the account went bad. #}
{% macro bad_age(row) -%}
date_diff('month', {{ row.opened }}, {{ row.went_bad }}) + cast(day({{ row.went_bad }}) > day({{ row.opened }}) as integer)
{%- endmacro %}

{% macro went_bad_in_time(row) -%}
case
    when {{ row.went_bad }} <= {{ job.maturity.as_of | literal }} then coalesce({{ bad_age(row) }} <= {{ job.maturity.window }}, false)
    else false
end
{%- endmacro %}

{% macro is_young(row) -%}
{{ 'coalesce(%s > %s, false)' % (row.opened, mature_by | literal) if job.maturity else 'false' }}
{%- endmacro %}

{# Whether the account has been seen to go bad within the window. NULL when a mature account has no outcome. #}
{% macro is_seen_bad(row) -%}
{% set given = 'case when isfinite(cast(%s as double)) then cast(%s as double) = 1 end' % (row.bad, row.bad) if row.is_numeric else row.bad %}
{% if not given %}
{{ went_bad_in_time(row) }}
{% else %}
case
    {% if row.went_bad %}
    when {{ row.went_bad }} is not null then {{ went_bad_in_time(row) }}
    {% endif %}
    when {{ is_declined(row) }} or {{ is_young(row) }} then coalesce({{ given }}, false)
    else {{ given }}
end
{% endif %}
{%- endmacro %}

{# Why the row's dates or outcome leave it out, or stop the run. #}
{% macro outcome_fault(row) -%}
{% set is_marked = 'cast(%s as double) = 1' % row.bad if row.bad else 'false' %}
case
    {% if job.maturity %}
    when {{ row.opened }} > {{ job.maturity.as_of | literal }} then 'after_as_of'
    {% endif %}
    {% if row.is_numeric %}
    when {{ row.bad }} not in (0, 1) and isfinite(cast({{ row.bad }} as double)) then 'invalid_bad'
    {% endif %}
    {% if row.declined %}
    when {{ is_declined(row) }} and ({{ is_marked }}{{ ' or %s is not null' % row.went_bad if row.went_bad }}) then 'declined_with_outcome'
    {% endif %}
    {% if job.maturity %}
    {# An application's date matters only where it decides which rows are used. #}
    when {{ row.opened }} is null{{ ' and not ' ~ is_declined(row) if job.projects and not job.backtest }} then 'missing_date'
    {% endif %}
    {% if row.went_bad %}
    when {{ row.went_bad }} < {{ row.opened }} then 'bad_before_opening'
    {% if row.bad %}
    when {{ row.went_bad }} is null and {{ is_marked }} then 'undated_bad'
    when {{ row.went_bad }} <= {{ job.maturity.as_of | literal }} and not {{ is_marked }} then 'dated_good'
    {% endif %}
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
({{ is_declined(row) }}{{ ' or (%s and not %s)' % (is_young(row), is_bad) if job.projects }})
{%- endmacro %}

{# Finds a row's share of bads seen. Every day has a row, and a dense key makes the join an array look-up. #}
{% macro join_shares(row) -%}
{{ 'left' if columns.by else 'inner' }} join {{ ref('shares_seen') }} as young
    on least(greatest({{ row }}.opened, {{ mature_by | literal }}), {{ job.maturity.as_of | literal }}) = young.opened
    {{ 'and %s.emergence_group = young.emergence_group' % row if columns.by }}
{%- endmacro %}

{# A score as the risk model reads it: oriented, and on the scale on which log-odds are likely to be straight. #}
{% macro model_input(score) -%}
{% set held = 'least(greatest(%s, 1e-9), 1 - 1e-9)' % score.sql %}
{% if score.scale in ('logit', 'probit') or score.kind in ('probability_good', 'probability_bad') %}
{% set value = 'ln(%s / (1 - %s))' % (held, held) %}
{% else %}
{% set value = 'ln(greatest(%s, 1e-300))' % score.sql if score.scale == 'log' else score.sql %}
{% endif %}
case when isfinite({{ score.sql }}) then {{ '-' if score.direction < 0 }}({{ value }}) end
{%- endmacro %}

{#
The log-odds of going bad, from the columns `input_0` and on: the scores, and then whether the row is knocked out.
Each model serves the rows with its set of scores.
#}
{% macro log_odds(models) -%}
case
    {% for model in models %}
    when true{% for _ in given_scores %} and input_{{ loop.index0 }} is {{ 'not ' if loop.index0 in model.present }}null{% endfor %}

        then {{ model.constant(given_scores | length + (1 if knockouts else 0)) | double }}
        {%- for term in model.terms %}
        {%- set value = '(input_%d - %s)' % (term.score, term.knot | double) %}
 + {{ (model.coefficients[loop.index + 1] / term.spread) | double }} * {{ 'greatest(%s, 0)' % value if term.is_bend else value }}
        {%- endfor %}

    {% endfor %}
end
{%- endmacro %}

{# The sums that it takes to price a group of rows as goods and as bads, whatever they were seen to be. #}
{% macro both_sums() -%}
{{ 'cast(sum(copies) as bigint)' if job.has_counts else 'count(*)' }} as accounts,
sum(weight) as weight
{%- for scenario in scenarios %}
{%- set i = loop.index0 %}
{%- for class in ['good', 'bad'] if not scenario.is_constant %},
sum(weight * ({{ class }}_accepted_{{ i }} - {{ class }}_rejected_{{ i }})) as {{ class }}_margin_{{ i }},
sum(weight * {{ class }}_rejected_{{ i }}) as {{ class }}_base_{{ i }}
{%- endfor %}
{%- endfor %}
{%- endmacro %}
