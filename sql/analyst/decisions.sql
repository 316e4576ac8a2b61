-- Each applicant's own columns, and the decision of a published rule. One row per applicant.
-- The applicant's columns travel under numbers, so that none can hide a column that is added here.
{% from 'analyst/refusal.sql' import refuse with context %}
with conformed as (
    select
        {% for name, sql in reads.items() %}
        {{ sql }} as {{ name | identifier }},
        {% endfor %}
        {% for name in kept %}
        {{ name | identifier }} as sqlcut_kept_{{ loop.index0 }}{{ ',' if not loop.last }}
        {% endfor %}
    from source
    {% if where %}
    where cast({{ where }} as boolean)
    {% endif %}
),

scored as (
    select
        {% for name in kept %}
        sqlcut_kept_{{ loop.index0 }},
        {% endfor %}
        {% if rule.segment_sql %}
        {{ label(rule.segment_sql) | indent(8) }} as sqlcut_segment,
        {% endif %}
        {% if rule.graded %}
        case
            when {{ rule.graded.grade_sql }} not in ({{ rule.graded.order | map('literal') | join(', ') }}) and not {{ rule.graded.is_special_sql }}
                then {{ rule.graded.grade_sql }}
        end as sqlcut_unknown_grade,
        {% endif %}
        cast({{ rule.cutoff_sql }} as double) as sqlcut_book_cutoff,
        cast({{ rule.score_sql }} as double) as sqlcut_score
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
            when {{ is_unseen }} then {{ refuse('The run has no segment "', 'sqlcut_segment', '", and ' ~ rule.no_fallback) }}
            {% else %}
            when {{ is_unseen }} then sqlcut_book_cutoff
            {% endif %}
        end as sqlcut_cutoff,
        {% else %}
        sqlcut_book_cutoff as sqlcut_cutoff,
        {% endif %}
        case
            {% if rule.graded %}
            when sqlcut_unknown_grade is not null
                then {{ refuse('The grade "', 'sqlcut_unknown_grade', '" is not in scores.' ~ rule.graded.name ~ '.order. Correct it, or add it to the job and run that again.') }}
            {% endif %}
            -- DuckDB sorts NaN above every number, so a comparison alone would accept it.
            when isfinite(sqlcut_score) then sqlcut_score
        end as sqlcut_finite_score
    from scored
)

select
    {% for name in kept %}
    sqlcut_kept_{{ loop.index0 }} as {{ name | identifier }},
    {% endfor %}
    case
        when sqlcut_finite_score is null{{ ' or sqlcut_cutoff is null' if rule.is_per_loan }} then {{ rule.without_score | literal }}
        when sqlcut_finite_score {{ rule.operator }} sqlcut_cutoff then 'accept'
        else 'reject'
    end as {{ names.decision | identifier }},
    sqlcut_finite_score as {{ names.score | identifier }},
    sqlcut_cutoff as {{ names.cutoff | identifier }},
    {% if rule.segment_sql %}
    sqlcut_is_unseen_segment as {{ names.is_unseen_segment | identifier }},
    {% endif %}
    {{ run_id | literal }} as {{ names.run_id | identifier }}
from judged
