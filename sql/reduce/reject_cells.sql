-- The declined training rows, in cells of like odds and like score `j`. A cell is cut at each of the `edges`.
-- One row per standing and cell. Rows that are not ranked have no `low`.
{% from 'macros/placing.sql' import bucket, cell, standing with context %}
{% from 'macros/sums.sql' import counted with context %}
with declined as (
    select
        * replace (weight + other_weight as weight),
        {{ standing(j) | indent(8) }} as standing,
        case when isfinite(score_{{ j }}) and not is_knocked_out then score_{{ j }} end as finite_score,
        -- As a booked account's would be, if no one repaid early.
        ln(greatest(exp(default_risk) - 1, 1e-300) / {{ inference.odds.multiplier | double }}) as log_odds
    from {{ ref('scored_accounts') }}
    where is_usable and is_declined and not is_holdout
)

select
    standing,
    min(finite_score) as low,
    max(finite_score) as high,
    sum(weight * log_odds) / sum(weight) as log_odds,
    sum(weight * unrepaid_share) / sum(weight) as unrepaid_share,
    {{ counted() | indent }} as accounts,
    -- What it takes to price the rows as goods and as bads.
    {% for i, scenario in enumerate(scenarios) if not scenario.is_constant %}
    sum(weight * (good_accepted_{{ i }} - good_rejected_{{ i }})) as good_margin_{{ i }},
    sum(weight * (bad_accepted_{{ i }} - bad_rejected_{{ i }})) as bad_margin_{{ i }},
    sum(weight * good_rejected_{{ i }}) as good_base_{{ i }},
    sum(weight * bad_rejected_{{ i }}) as bad_base_{{ i }},
    {% endfor %}
    sum(weight) as weight
from declined
group by
    {% if grid %}
    {{ bucket('finite_score', grid) }},
    {{ cell('finite_score', edges) | indent }},
    {% else %}
    finite_score,
    {% endif %}
    {% if not follows_score %}
    -- Unless the odds follow from this score alone, like scores may differ in them.
    floor(32 * declined.log_odds),
    {% endif %}
    standing
