-- Step 5, infer: an account whose outcome is unknown keeps part of its weight as a good, and has the `other` part as a bad.
-- One row per account. Its `default_risk` is the hazard of default summed over the months ahead of it.
{% import 'macros/outlook.sql' as model with context %}
{% set odds = (job.rejects.odds_multiplier if job.rejects else 1) | double %}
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
        case when is_unknown then {{ model.multiplier(outlook.default.effects) | indent(8) }} end as booked_multiplier,
        case when is_unknown then {{ model.multiplier(outlook.repayment.effects) | indent(8) if outlook.repayment else '0e0' }} end as repay_multiplier
    from described
),

{% if columns.went_bad %}
aged as (
    select
        rated.*,
        ahead.* exclude (emergence_group, term, opened, opened_day),
        -- The declined have so many times the odds of bad, as these would be if no one repaid early.
        case
            when rated.is_declined then ln(1 + {{ odds }} * (exp(least(rated.booked_multiplier * coalesce(ahead.default_ahead, 0), 30)) - 1))
            else least(coalesce(rated.booked_multiplier * ahead.lift * ahead.default_ahead, 0), 30)
        end as default_risk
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

judged as (
    select
        *,
        case when is_declined and default_ahead > 0 then default_risk / default_ahead else booked_multiplier * lift end as default_multiplier,
        case when default_risk > 0 then {{ model.unrepaid_share(inference.nodes) | indent(8) if outlook.repayment else '1e0' }} else 1e0 end as unrepaid_share
    from aged
),
{% else %}
judged as (
    -- Without dates the window is a single step, and the multiplier is the odds of bad in it.
    select
        *,
        coalesce(ln(1 + {{ odds }} * booked_multiplier), 0) as default_risk,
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
