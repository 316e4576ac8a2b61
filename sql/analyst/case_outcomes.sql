-- What a rule makes of the made-up applicants in `source`. One row for each that every engine must decide alike.
-- It leaves out those on whom `apply` stops. A list tells a failure from a NULL.
with tried as (
    select
        {% for name, sql in inputs.items() %}
        try([{{ sql }}]) as {{ name }}_tried,
        {% endfor %}
        *
    from source
),

scored as (
    select
        {% for name in inputs %}
        {{ name }}_tried[1] as {{ name }},
        {% endfor %}
        *
    from tried
    where {{ inputs | join('_tried is not null and ') }}_tried is not null
),

judged as (
    select
        sqlcut_case,
        try({{ rule.decision_sql }}) as sqlcut_decision,
        try({{ rule.reason_sql }}) as sqlcut_reason,
        try({{ rule.is_test_sql if rule.test else 'false' }}) as sqlcut_is_test,
        try({{ eased.is_test_sql if rule.test else 'false' }}) as sqlcut_eased_is_test,
        try({{ eased.decision_sql }}) as sqlcut_eased_decision,
        try({{ rule.is_unseen_sql }}) as sqlcut_is_unseen,
        try({{ label(rule.segmentation.sql) if rule.segmentation else "'all'" }}) as sqlcut_segment,
        try(
            false
            {% for score in rule.scores if score.order %}
            or ({{ score.is_strange_sql }})
            {% endfor %}
        ) as sqlcut_is_unknown_grade
    from scored
)

select
    sqlcut_case as place,
    sqlcut_decision as decision,
    sqlcut_reason as reason,
    sqlcut_is_test as is_test,
    case when not sqlcut_is_unseen then sqlcut_segment end as segment,
    -- A score within rounding of its cut-off proves nothing about an engine.
    sqlcut_decision = sqlcut_eased_decision and sqlcut_is_test = sqlcut_eased_is_test as is_clear
from judged
where
    sqlcut_decision is not null
    and not (sqlcut_is_unknown_grade and sqlcut_reason is not distinct from 'no_score')
    {% if not rule.cutoff %}
    and (sqlcut_decision = 'out_of_scope' or not sqlcut_is_unseen)
    {% endif %}
