-- Step 5, infer: an account whose outcome is unknown keeps part of its weight as a good, and has the `other` part as a bad.
-- One row per account. Its `default_risk` is the hazard of default summed over the months ahead of it.
{% import 'macros/outlook.sql' as model with context %}
{% set outlook = inference and inference.outlook %}
{% if not outlook %}
with judged as (
    select
        *,
        cast(null as double) as from_age,
        cast(null as double) as default_multiplier,
        cast(null as double) as repay_multiplier,
        0e0 as default_risk,
        1e0 as unrepaid_share
    from {{ ref('seen_accounts') }}
),
{% else %}
with described as (
    select
        *,
        {{ model.inputs(outlook) | indent(8) }}
    from {{ ref('seen_accounts') }}
),

rated as (
    select
        *,
        {{ model.odds_multiplier(inference.odds) | indent(8) }} as odds_multiplier,
        case when is_unknown then {{ model.multiplier(outlook.default.effects) | indent(8) }} end as booked_multiplier,
        case when is_unknown then {{ model.multiplier(outlook.repayment.effects) | indent(8) if outlook.repayment else '0e0' }} end as repay_multiplier
    from described
),

{% if columns.went_bad %}
aged as (
    select
        rated.*,
        ahead.* exclude (emergence_group, term, opened, opened_day),
        -- The declined have so many times the odds of bad over all their months, as these would be if no one repaid early.
        case
            when rated.odds_multiplier <> 1 and ahead.default_in_all > 0
                then ln(1 + rated.odds_multiplier * (exp(least(rated.booked_multiplier * ahead.default_in_all, 30)) - 1)) / ahead.default_in_all
            else rated.booked_multiplier
        end * ahead.lift as default_multiplier
    from rated
    left join {{ ref('hazards_ahead') }} as ahead
        on
            case when rated.is_declined then {{ job.maturity.as_of | literal }} + 1 when rated.is_unknown then rated.opened end = ahead.opened
            {% if columns.by %}
            and rated.emergence_group = ahead.emergence_group
            {% endif %}
            {% if columns.term %}
            and rated.term = ahead.term
            {% endif %}
),

risked as (
    select
        *,
        least(coalesce(default_multiplier * default_ahead, 0), 30) as default_risk
    from aged
),

judged as (
    select
        *,
        case when default_risk > 0 then {{ model.unrepaid_share(inference.nodes) | indent(8) if outlook.repayment else '1e0' }} else 1e0 end as unrepaid_share
    from risked
),
{% else %}
judged as (
    -- Without dates the window is a single step, and the multiplier is the odds of bad in it.
    select
        *,
        coalesce(ln(1 + odds_multiplier * booked_multiplier), 0) as default_risk,
        1e0 as unrepaid_share
    from rated
),
{% endif %}
{% endif %}

chanced as (
    select
        *,
        case when is_unknown then (1 - exp(-default_risk)) * unrepaid_share else 0e0 end as bad_chance
    from judged
)

select
    * replace (weight * (1 - bad_chance) as weight),
    weight * bad_chance as other_weight
from chanced
