-- The applicants by when they came and when they were seen to go bad: what was known on any first day of a month.
-- One row per score, step, group, month from which they are whole months old, month of going bad, and whether declined.
{% from 'macros/backtest.sql' import step with context %}
{% from 'macros/outcomes.sql' import both_sums with context %}
{% for j in range(scores | length) %}
(
    with dated as (
        select
            *,
            {{ step(j) | indent(12) }} as step,
            -- Months are counted from January 1970.
            date_diff('month', date '1970-01-01', opened) as opened_month,
            day(opened) = 1 as is_from_first_day,
            {% if columns.went_bad %}
            case when is_bad then date_diff('month', date '1970-01-01', went_bad - 1) + 1 end as bad_month,
            {% else %}
            case when is_bad then 0 end as bad_month,
            {% endif %}
            {% for i, scenario in enumerate(scenarios) if not scenario.is_constant %}
            coalesce(isfinite(good_accepted_{{ i }} + bad_accepted_{{ i }}), false) and
            {% endfor %}
            true as is_priced
        from {{ ref('seen_accounts') }}
        where is_usable
    )

    select
        {{ j }} as score_id,
        step,
        emergence_group,
        is_declined,
        opened_month,
        is_from_first_day,
        bad_month,
        min(score_{{ j }}) as low,
        {% if job.infers %}
        sum(weight * input_{{ j }}) / sum(weight) as input,
        {% else %}
        0e0 as input,
        {% endif %}
        sum(weight * whole_weight) as square,
        sum(weight * coalesce(exposure, 0)) as exposure,
        count(case when not is_priced then 1 end) as unpriced,
        {{ both_sums() | indent(8) }}
    from dated
    group by step, emergence_group, is_declined, opened_month, is_from_first_day, bad_month
)
{{ 'union all' if not loop.last }}
{% endfor %}
