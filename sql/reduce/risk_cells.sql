-- The applicants in cells, for the model of what is still to come.
-- One row per cell of scores, set of segments and of knock-outs, sample, and what is known of the outcome and its dates.
{% from 'macros/placing.sql' import bucket with context %}
{% set keys = ['is_holdout', 'is_declined', 'is_unknown', 'is_bad', 'hits'] %}
{% set keys = keys + ['is_test'] if columns.test else keys %}
{% set keys = keys + ['cohort'] if job.maturity else keys %}
{% set keys = keys + ['emergence_group', 'term', 'end_age', 'whole_months', 'is_followed_to_as_of', 'closed_past_term'] if columns.went_bad else keys %}
with described as (
    select
        *,
        {% if job.maturity %}
        -- Months are counted from January 1970.
        date_diff('month', date '1970-01-01', opened) as opened_month,
        {% endif %}
        {% if columns.went_bad %}
        -- The month of a default or of an early repayment. A loan that ran to its term may still be declared bad.
        case
            when is_bad then least(bad_age, horizon)
            when closed_age <= horizon and closed_age < coalesce(term, horizon + 1) then closed_age
        end as end_age,
        case when closed_age between term and horizon then closed_age - term end as closed_past_term,
        {% endif %}
        cast(0 as bigint){% for _ in knockouts %} + case when hit_{{ loop.index0 }} then {{ 2 ** loop.index0 }} else 0 end{% endfor %} as hits
    from {{ ref('seen_accounts') }}
    where is_usable
),

placed as (
    select
        {% if job.maturity %}
        -- Only the open accounts need more than their quarter.
        case when is_unknown and not is_declined then opened_month else cast(3 * floor(opened_month / 3) as bigint) end as cohort,
        {% endif %}
        {% if columns.went_bad %}
        case when is_declined then 0 else least(age, coalesce(end_age, horizon)) end as whole_months,
        not is_declined and age < coalesce(end_age, horizon) as is_followed_to_as_of,
        {% endif %}
        *
    from described
)

select
    {{ keys | join(', ') }},
    {% for _ in segmentations %}
    {{ label('segment_' ~ loop.index0) | indent }} as segment_{{ loop.index0 }},
    {% endfor %}
    {% for j in range(risk_inputs | length) %}
    sum(weight * input_{{ j }}) / sum(weight) as input_{{ j }},
    {% endfor %}
    {% for j in range(grids | length) %}
    min(score_{{ j }}) as low_{{ j }},
    {% if columns.test %}
    min(placed.input_{{ j }}) as least_input_{{ j }},
    {% endif %}
    {% endfor %}
    {% for i, scenario in enumerate(scenarios) if scenario.has_own_losses %}
    {% set loss = 'lgd_%d' % i if scenario.cash else '(bad_rejected_%d - bad_accepted_%d)' % (i, i) %}
    sum(case when is_bad then weight * {{ loss }} else 0 end) as seen_loss_{{ i }},
    sum(case when is_unknown then weight * {{ loss }} else 0 end) as unknown_loss_{{ i }},
    {% endfor %}
    {% if columns.went_bad %}
    sum(weight * (opened - date '1970-01-01')) / sum(weight) as opened_day,
    {% endif %}
    sum(weight) as weight,
    sum(weight * whole_weight) as square
from placed
group by
    {% for j, grid in enumerate(grids) %}
    {{ bucket('placed.input_' ~ j, grid) }},
    {% endfor %}
    {% if job.has_cash_flows %}
    -- The log of the amount. Its slope is slight, so wide cells will do.
    floor(placed.input_{{ grids | length }}),
    {% endif %}
    {% for _ in segmentations %}
    placed.segment_{{ loop.index0 }},
    {% endfor %}
    {{ keys | join(', ') }}
