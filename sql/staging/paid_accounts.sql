-- Step 3, pay: what each account earns under each scenario, with its outcome as seen.
-- One row per classed account. The `base` is what rejecting it earns, and the `margin` what accepting it adds to that.
select
    *,
    {% for i, scenario in enumerate(scenarios) %}
    {% if scenario.cash %}
    own_profit_{{ i }} as good_accepted_{{ i }},
    own_profit_{{ i }} as bad_accepted_{{ i }},
    own_profit_{{ i }} as margin_{{ i }},
    cast(0 as double) as base_{{ i }},
    {% elif scenario.pays_on_rejection %}
    case when is_bad then bad_accepted_{{ i }} - bad_rejected_{{ i }} else good_accepted_{{ i }} - good_rejected_{{ i }} end as margin_{{ i }},
    case when is_bad then bad_rejected_{{ i }} else good_rejected_{{ i }} end as base_{{ i }},
    {% elif scenario.good_accepted == scenario.bad_accepted %}
    good_accepted_{{ i }} as margin_{{ i }},
    cast(0 as double) as base_{{ i }},
    {% else %}
    case when is_bad then bad_accepted_{{ i }} else good_accepted_{{ i }} end as margin_{{ i }},
    cast(0 as double) as base_{{ i }},
    {% endif %}
    {% if job.infers %}
    -- An account whose outcome is unknown may yet be a bad.
    {{ 'own_profit' if scenario.cash else 'bad_accepted' }}_{{ i }} - bad_rejected_{{ i }} as other_margin_{{ i }},
    bad_rejected_{{ i }} as other_base_{{ i }},
    {% endif %}
    {% endfor %}
    {% if columns.exposure %}
    case when isfinite(given_exposure) then given_exposure else 0 end as exposure
    {% else %}
    given_exposure as exposure
    {% endif %}
from {{ ref('ended_accounts') if job.has_cash_flows else ref('classed_accounts') }}
