-- The applicants who came after the approved run, under its frozen rule and model. Training and holdout rows count alike.
-- One row per cohort, band, decision, what is known of the outcome, and cell of like accounts.
{% from 'macros/dates.sql' import months_to_reach %}
{% from 'macros/placing.sql' import cell with context %}
{% import 'macros/outlook.sql' as outlook with context %}
{% set rule, model, maturity = promise.rule, promise.model, promise.maturity %}
{% set is_dated = promise.timing is not none %}
{% set hazards = ['default'] + (['repayment'] if model.outlook.repayment else []) if model else [] %}
with staged as (
    {% with scores = [], inference = none %}{% filter indent %}{% include 'macros/accounts.sql' %}{% endfilter %}{% endwith %}

),

later as (
    select
        {% if maturity %}
        cast(date_trunc('month', opened) as date) as cohort,
        opened,
        age,
        {% else %}
        frozen_period as cohort,
        {% endif %}
        {% if job.rejects and job.rejects.test %}
        case when is_test and frozen_decision = 'reject' then 'test' else frozen_decision end as decision,
        {% else %}
        frozen_decision as decision,
        {% endif %}
        frozen_score as score,
        {{ label('frozen_segment') | indent(8) }} as segment,
        case
            when is_declined then 'declined'
            {% if job.maturity and not is_dated %}
            when age < horizon then 'young'
            {% endif %}
            when {{ 'is_bad is null' if job.maturity or job.rejects else 'not coalesce(has_outcome, false)' }} then 'unfinished'
            else 'seen'
        end as standing,
        {% if is_dated %}
        -- The window is the approved run's.
        case
            when went_bad <= {{ job.maturity.as_of | literal }} and {{ months_to_reach('opened', 'went_bad') }} <= {{ maturity.months or most_months }}
                then cast({{ months_to_reach('opened', 'went_bad') }} as integer)
        end as bad_age,
        {% else %}
        case when is_bad then 0 end as bad_age,
        {% endif %}
        {% if model %}
        {% for name, parts in [('input', model.inputs), ('hit', model.knockouts), ('segment', model.segments)] %}
        {% for _ in parts %}
        frozen_{{ name }}_{{ loop.index0 }} as {{ name }}_{{ loop.index0 }},
        {% endfor %}
        {% endfor %}
        {{ label('frozen_group') | indent(8) }} as emergence_group,
        case when frozen_term between 1 and {{ most_months }} then cast(frozen_term as integer) end as term,
        true as is_unknown,
        {% endif %}
        copies,
        whole_weight,
        given_weight
    from staged
    where
        {% if maturity %}
        -- A declined applicant may have no date. Those are only counted.
        coalesce(opened > {{ promise.since | literal }} and opened <= {{ job.maturity.as_of | literal }}, is_declined)
        {% elif since_number is not none %}
        try_cast(frozen_period as double) > {{ since_number | double }}
        {% else %}
        frozen_period > {{ promise.since | literal }}
        {% endif %}
        {% if job.maturity or job.rejects %}
        and coalesce(outcome_fault, 'young') in ('young', 'missing_outcome')
        {% endif %}
        and given_weight > 0 and isfinite(given_weight) and frozen_decision <> 'out_of_scope'
),

{% if model %}
described as (
    select
        *,
        {{ outlook.inputs(model.outlook) | indent(8) }}
    from later
),

{% endif %}
placed as (
    select
        *,
        {% for name in hazards %}
        coalesce({{ outlook.multiplier(model.outlook[name].effects) | indent(8) }}, 1) as {{ name }}_multiplier,
        {% endfor %}
        case when score is null then -1 else {{ cell('score', edges) | indent(8) }} end as place
    from {{ 'described' if model else 'later' }}
)

select
    cast(cohort as varchar) as cohort,
    place,
    decision,
    standing,
    segment,
    bad_age,
    min(score) / 2 + max(score) / 2 as score,
    {% if is_dated %}
    sum(given_weight * (opened - date '1970-01-01')) / sum(given_weight) as opened_day,
    {% endif %}
    {% if model %}
    emergence_group,
    term,
    {% for name in hazards %}
    sum(given_weight * {{ name }}_multiplier) / sum(given_weight) as {{ name }}_multiplier,
    {% endfor %}
    {% for _ in model.inputs %}
    sum(given_weight * filled_{{ loop.index0 }}) / sum(given_weight) as input_{{ loop.index0 }},
    {% endfor %}
    {% endif %}
    cast(sum(copies) as bigint) as accounts,
    fsum(given_weight) as weight,
    sum(given_weight * whole_weight) as square
from placed
group by
    {% if is_dated %}
    age,
    {% endif %}
    {% if model %}
    emergence_group,
    term,
    -- A cell's chances are worked out at its mean multipliers, which is within 0.5% of the mean of its chances.
    {% for name in hazards %}
    floor(2 * ln(placed.{{ name }}_multiplier)),
    {% endfor %}
    {% endif %}
    placed.cohort, place, decision, standing, segment, bad_age
