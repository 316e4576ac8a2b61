-- Each applicant's own columns, and the decision of a published rule. One row per applicant.
-- The applicant's columns travel under numbers, so that none can hide a column that is added here.
{% from 'analyst/refusal.sql' import refuse with context %}
with conformed as (
{% include 'analyst/applicant_columns.sql' %}
),

scored as (
    select
        {% for name, sql in inputs.items() %}
        {{ sql }} as {{ name }},
        {% endfor %}
        *
    from conformed
),

judged as (
    select
        {% for score in rule.scores %}
        case when {{ score.is_usable_sql }} then {{ score.sql }} end as sqlcut_usable_{{ loop.index0 }},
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
        {% for term in (chosen.reasons.terms if chosen.reasons else []) %}
        {{ term.term_sql }} as sqlcut_term_{{ loop.index0 }},
        {% endfor %}
        {{ rule.is_unseen_sql }} as sqlcut_is_unseen_segment,
        {{ rule.cutoff_of_row_sql('accept') }} as sqlcut_cutoff,
        {{ rule.cutoff_of_row_sql('refer') }} as sqlcut_refer_cutoff,
        {% if rule.test %}
        {{ rule.is_test_sql }} as sqlcut_is_test,
        {% endif %}
        {{ rule.decision_sql }} as sqlcut_ruling,
        {{ rule.reason_sql }} as sqlcut_reason,
        *
    from scored
),

-- The rule never accepts an unknown grade, or a segment that has no cut-off. A whole file can be put right, so it stops.
decided as (
    select
        case
            when sqlcut_ruling = 'out_of_scope' then sqlcut_ruling
            {% if rule.segmentation and not rule.cutoff %}
            when sqlcut_is_unseen_segment then {{ refuse('The run has no segment "', label(rule.segmentation.sql), '", and ' ~ chosen.no_fallback) }}
            {% endif %}
            {% for score in rule.scores if score.order %}
            when sqlcut_reason = 'no_score' and {{ score.is_strange_sql }}
                then {{ refuse('The grade "', score.grade_sql, '" is not in scores.' ~ score.name ~ '.order. Correct it, or add it to the job and run that again.') }}
            {% endfor %}
            else sqlcut_ruling
        end as sqlcut_decision,
        *
    from judged
){{ ',' if chosen.reasons }}

{% if chosen.reasons %}
{% include 'analyst/reasons.sql' %}


{% endif %}
select
    {% for name in kept %}
    sqlcut_kept_{{ loop.index0 }} as {{ name | identifier }},
    {% endfor %}
    {% set values = {'score': 'sqlcut_usable_0', 'column_score': 'sqlcut_usable_1', 'run_id': run_id | literal, 'points_lost': 'sqlcut_lost'} %}
    {% for key, name in names.items() %}
    {{ values.get(key, 'sqlcut_' ~ key) }} as {{ name | identifier }}{{ ',' if not loop.last }}
    {% endfor %}
from {{ 'explained' if chosen.reasons else 'decided' }}
