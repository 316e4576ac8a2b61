-- The applicants of each period of the back-test, with their outcomes as they stand at maturity.as_of.
-- One row per score, period, step and class.
{% from 'macros/backtest.sql' import step with context %}
{% from 'macros/sums.sql' import by_outcome, sums with context %}
{% for j, score in enumerate(scores) %}
(
    with stepped as (
        select
            *,
            cast(date_trunc({{ job.backtest.every | literal }}, opened) as date) as first_day,
            {{ step(j) | indent(12) }} as step
        from {{ ref('scored_accounts') }}
        where
            is_usable
            {% if score.no_score == 'exclude' %}
            and (is_knocked_out or isfinite(score_{{ j }}))
            {% endif %}
    )

    select
        {{ j }} as score_id,
        first_day as period,
        step,
        is_bad,
        case when step >= 0 then min(score_{{ j }}) end as low,
        count(case when not coalesce(isfinite(
            0e0{% for i, scenario in enumerate(scenarios) if not scenario.is_constant %} + good_accepted_{{ i }} + bad_accepted_{{ i }}{% endfor %}

            {% for i, _ in cash_scenarios %}
            + lgd_{{ i }}
            {% endfor %}
        ), false) then 1 end) as unpriced,
        {{ sums(without=['exposure', 'gross', 'square']) | indent(8) }}
    from {{ by_outcome('stepped') | indent }}
    group by first_day, step, is_bad
)
{{ 'union all' if not loop.last }}
{% endfor %}
