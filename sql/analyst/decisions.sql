-- Each applicant's own columns, and the decision of a published rule. One row per applicant.
-- The applicant's columns travel under numbers, so that none can hide a column that is added here.
{% from 'analyst/refusal.sql' import refuse with context %}
with conformed as (
{% include 'analyst/applicant_columns.sql' %}
),

scored as (
    select
        {% for name in kept %}
        sqlcut_kept_{{ loop.index0 }},
        {% endfor %}
        {% if rule.segment_sql %}
        {{ label(rule.segment_sql) | indent(8) }} as sqlcut_segment,
        {% endif %}
        {% for axis in rule.axes %}
        {% if axis.graded %}
        case
            when {{ axis.graded.grade_sql }} not in ({{ axis.graded.order | map('literal') | join(', ') }}) and not {{ axis.graded.is_special_sql }}
                then {{ axis.graded.grade_sql }}
        end as sqlcut_unknown_grade_{{ loop.index0 }},
        {% endif %}
        cast({{ axis.score_sql }} as double) as sqlcut_score_{{ loop.index0 }},
        {% endfor %}
        {% if rule.knockouts %}
        case
            when {{ rule.in_scope_sql }} then nullif(concat_ws(
                '; '
                {% for knockout in rule.knockouts %}
                , case when {{ knockout.sql }} then {{ knockout.name | literal }} end
                {% endfor %}
            ), '')
        end as sqlcut_failed_knockouts,
        {% endif %}
        case
            when false then cast(null as varchar)
            {% for knockout in rule.knockouts %}
            when {{ knockout.sql }} then {{ knockout.name | literal }}
            {% endfor %}
        end as sqlcut_knockout,
        -- The first knock-out that lacks its input, where the job does not say what then.
        case
            when false then cast(null as varchar)
            {% for knockout in rule.knockouts if not knockout.when_missing %}
            when ({{ knockout.sql }}) is null then {{ knockout.name | literal }}
            {% endfor %}
        end as sqlcut_undecided,
        {{ rule.in_scope_sql }} as sqlcut_is_in_scope,
        {% if rule.accept_sql %}
        {{ rule.accept_sql }} as sqlcut_is_accepted,
        {% endif %}
        {% for term in (rule.reasons.terms if rule.reasons else []) %}
        {{ term.term_sql }} as sqlcut_term_{{ loop.index0 }},
        {% endfor %}
        cast({{ rule.cutoff_sql }} as double) as sqlcut_book_cutoff
    from conformed
),

judged as (
    select
        *,
        {% if rule.segment_sql %}
        {% set is_unseen = 'sqlcut_segment not in (%s)' % rule.segment_cutoffs | map('literal') | join(', ') if rule.segment_cutoffs else 'true' %}
        {{ is_unseen }} as sqlcut_is_unseen_segment,
        case
            {% for segment, cutoff in rule.segment_cutoffs.items() %}
            when sqlcut_segment = {{ segment | literal }} then cast({{ cutoff | literal }} as double)
            {% endfor %}
            {% if rule.no_fallback %}
            when {{ is_unseen }} and sqlcut_is_in_scope then {{ refuse('The run has no segment "', 'sqlcut_segment', '", and ' ~ rule.no_fallback) }}
            {% else %}
            when {{ is_unseen }} then sqlcut_book_cutoff
            {% endif %}
        end as sqlcut_cutoff,
        {% else %}
        sqlcut_book_cutoff as sqlcut_cutoff,
        {% endif %}
        {% for axis in rule.axes %}
        {% set score, grade = 'sqlcut_score_%d' % loop.index0, 'sqlcut_unknown_grade_%d' % loop.index0 %}
        case
            {% if axis.graded %}
            when {{ grade }} is not null and sqlcut_knockout is null and sqlcut_is_in_scope
                then {{ refuse('The grade "', grade, '" is not in scores.' ~ axis.graded.name ~ '.order. Correct it, or add it to the job and run that again.') }}
            {% endif %}
            -- No comparison keeps NaN out: DuckDB sorts it above every number, and a parquet file's statistics omit it.
            when not isfinite({{ score }}) then null
            {% if axis.trusted %}
            when {{ score }} between {{ axis.trusted[0] | double }} and {{ axis.trusted[1] | double }} then {{ score }}
            {% else %}
            else {{ score }}
            {% endif %}
        end as sqlcut_finite_{{ loop.index0 }}{{ ',' if not loop.last }}
        {% endfor %}
    from scored
),

{% macro lacks(side) -%}
false
{%- for axis in rule.axes %}
{%- if axis.without_score == side %} or sqlcut_finite_{{ loop.index0 }} is null{{ ' or sqlcut_cutoff is null' if rule.is_per_loan }}{% endif %}
{#- A job that accepts those who have no score has not said so of a strange one. #}
{%- if axis.without_score == 'accept' and side == 'no_score' %} or (sqlcut_finite_{{ loop.index0 }} is null and isfinite(sqlcut_score_{{ loop.index0 }})){% endif %}
{%- endfor %}
{%- endmacro %}
sorted as (
    select
        *,
        case
            when not sqlcut_is_in_scope then 'out_of_scope'
            when sqlcut_knockout is not null then 'reject'
            when sqlcut_undecided is not null then 'no_data'
            when {{ lacks('no_score') }} then 'no_score'
            {% if rule.accept_sql %}
            when sqlcut_is_accepted then 'accept'
            {% else %}
            when {{ lacks('accept') }} or sqlcut_finite_0 {{ rule.operator }} sqlcut_cutoff then 'accept'
            {% endif %}
            {% if rule.refer_cutoff_sql %}
            when sqlcut_finite_0 {{ rule.operator }} cast({{ rule.refer_cutoff_sql }} as double) then 'refer'
            {% endif %}
            else 'reject'
        end as sqlcut_decision
    from judged
),

decided as (
    select
        *,
        case
            when sqlcut_decision in ('accept', 'refer') then cast(null as varchar)
            when sqlcut_decision = 'out_of_scope' then 'out_of_scope'
            when sqlcut_knockout is not null then sqlcut_knockout
            when sqlcut_undecided is not null then sqlcut_undecided
            when {{ lacks('no_score') }} or {{ lacks('reject') }} then 'no_score'
            else 'below_cutoff'
        end as sqlcut_reason
    from sorted
){{ ',' if rule.reasons }}

{% if rule.reasons %}
{% include 'analyst/reasons.sql' %}


{% endif %}
select
    {% for name in kept %}
    sqlcut_kept_{{ loop.index0 }} as {{ name | identifier }},
    {% endfor %}
    {% set values = {
        'score': 'sqlcut_finite_0', 'column_score': 'sqlcut_finite_1', 'run_id': run_id | literal, 'points_lost': 'sqlcut_lost',
        'refer_cutoff': 'cast(%s as double)' % rule.refer_cutoff_sql
    } %}
    {% for key, name in names.items() %}
    {{ values.get(key, 'sqlcut_' ~ key) }} as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
from {{ 'explained' if rule.reasons else 'decided' }}
