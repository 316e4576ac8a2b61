-- The rows that a score leaves out. Before any score is trained, a job may have none.
-- One row per score and reason, with one offending value where the reason is an error.
{% for j in range(scores | length) or [0] %}
select
    {{ j }} as score_id,
    reason,
    cast(sum(copies) as bigint) as accounts,
    {% for i, scenario in enumerate(scenarios) %}
    {% if scenario.cash %}
    count(case when not has_terms_{{ i }} then 1 end) as unpaid_{{ i }},
    {% for key in scenario.cash.ranges %}
    min({{ key }}_{{ i }}) as least_{{ key }}_{{ i }},
    max(case when isfinite({{ key }}_{{ i }}) then {{ key }}_{{ i }} end) as most_{{ key }}_{{ i }},
    count(case when not coalesce(isfinite({{ key }}_{{ i }}), false) then 1 end) as no_{{ key }}_{{ i }},
    {% endfor %}
    {% else %}
    count(case when not coalesce(isfinite(margin_{{ i }}), false) then 1 end) as unpaid_{{ i }},
    {% endif %}
    {% endfor %}
    {% if job.has_cash_flows %}
    min(given_exposure) as least_amount,
    count(case when not coalesce(isfinite(given_exposure), false) then 1 end) as no_amount,
    {% endif %}
    sum(known_weight) as applicants,
    sum(case when is_booked then known_weight end) as booked,
    sum(case when is_booked then known_weight * cast(is_bad as integer) end) as bads,
    sum(known_weight * exposure) as exposure,
    min(offender) as lowest_value,
    max(offender) as highest_value
from (
    select
        *,
        case
            when fault is not null then fault
            {% if scores %}
            when is_special_{{ j }} then 'special_code'
            when score_{{ j }} is null and grade_{{ j }} is not null then 'unknown_grade'
            {% endif %}
            else 'missing_score'
        end as reason,
        case fault
            when 'negative_weight' then cast(weight as varchar)
            when 'fractional_count' then cast(weight as varchar)
            when 'invalid_bad' then cast(sqlcut_bad as varchar)
            when 'invalid_holdout' then cast(sqlcut_holdout as varchar)
            {% if job.maturity %}
            when 'undated_bad' then cast(opened as varchar)
            when 'young' then cast(opened as varchar)
            when 'after_as_of' then cast(opened as varchar)
            when 'bad_before_opening' then cast(went_bad as varchar) || ', opened ' || cast(opened as varchar)
            when 'dated_good' then cast(went_bad as varchar)
            when 'invalid_term' then cast(given_term as varchar)
            when 'closed_before_opening' then cast(closed as varchar) || ', opened ' || cast(opened as varchar)
            when 'repaid_and_bad' then cast(closed as varchar)
            when 'declined_and_closed' then cast(closed as varchar)
            {% endif %}
            {% if scores %}
            else grade_{{ j }}
            {% endif %}
        end as offender,
        -- Nothing is known of an account that was opened after maturity.as_of.
        case when isfinite(weight) and coalesce(fault, '') <> 'after_as_of' then weight end as known_weight,
        is_bad is not null and coalesce(fault, '') <> 'missing_outcome' and not is_declined as is_booked
    from {{ relation }}
    where
        fault is not null
        {% if scores %}
        or not coalesce(is_knocked_out or isfinite(score_{{ j }}), false)
        {% endif %}
) as left_out
group by reason
{{ 'union all' if not loop.last }}
{% endfor %}
