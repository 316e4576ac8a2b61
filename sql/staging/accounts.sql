-- Step 4, check: whether each account can be used, and the first `fault` that leaves it out. The profile reads these.
-- One row per paid account.
{% set has_outcome_rules = job.maturity or job.rejects %}
with priced as (
    select
        *,
        {% if job.has_cash_flows %}
        terms_fault is null and
        {% endif %}
        {% for i, scenario in enumerate(scenarios) if not (scenario.is_constant or scenario.cash) %}
        isfinite(margin_{{ i }}) and
        {% if job.infers %}
        (not is_unknown or isfinite(good_accepted_{{ i }} + bad_accepted_{{ i }} + good_rejected_{{ i }} + bad_rejected_{{ i }})) and
        {% endif %}
        {% endfor %}
        true as has_payoffs
    from {{ ref('paid_accounts') }}
)

select
    *,
    {{ 'outcome_fault is null' if has_outcome_rules else 'has_outcome' }}
    {% if 'holdout' in numeric_flags %}
    and coalesce(sqlcut_holdout, 0) in (0, 1)
    {% endif %}
    {% if columns.weight %}
    and given_weight > 0 and isfinite(given_weight)
    {% endif %}
    {% if job.has_counts %}
    and given_weight = floor(given_weight)
    {% endif %}
    and has_payoffs as is_usable,
    case
        {% if job.maturity %}
        when outcome_fault = 'after_as_of' then outcome_fault
        {% endif %}
        when given_weight = 0 then 'zero_weight'
        when given_weight < 0 and isfinite(given_weight) then 'negative_weight'
        {% if job.has_counts %}
        when given_weight <> floor(given_weight) then 'fractional_count'
        {% endif %}
        {% if 'bad' in numeric_flags and not has_outcome_rules %}
        when sqlcut_bad not in (0, 1) and isfinite(cast(sqlcut_bad as double)) then 'invalid_bad'
        {% endif %}
        {% if 'holdout' in numeric_flags %}
        when sqlcut_holdout not in (0, 1) then 'invalid_holdout'
        {% endif %}
        {% if has_outcome_rules %}
        when outcome_fault is not null then outcome_fault
        {% else %}
        when not coalesce(isfinite(cast(sqlcut_bad as double)), false) then 'missing_outcome'
        {% endif %}
        when not coalesce(isfinite(given_weight), false) then 'missing_weight'
        {% if job.has_cash_flows %}
        when terms_fault is not null then terms_fault
        {% endif %}
        when not coalesce(has_payoffs, false) then 'missing_payoff'
    end as fault
from priced
