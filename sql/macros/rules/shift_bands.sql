-- The training rows that a per-loan rule decides, in bands of how far the score lies above the cut-off.
-- A band is `width` places wide, within one of the `parents`. strategy/per_loan/shifting.py defines a gap and its place.
-- One row per band and class.
{% from 'macros/sums.sql' import reweighted, total with context %}
with placed as (
    select
        is_bad,
        loan_gap,
        floor(loan_gap / (1 + abs(loan_gap)) * {{ places_per_unit | double }}) as place,
        {{ reweighted(good_weight, bad_weight) }} as weight,
        coalesce(exposure, 0) as exposure,
        margin_{{ scenario_id }} as margin
    from ({{ staged }}) as staged
    where is_decided and loan_gap is not null and not is_holdout
)

select
    floor(place / {{ width | double }}) as band,
    is_bad,
    count(*) as accounts,
    min(loan_gap) as low,
    max(loan_gap) as high,
    {{ total('weight') }} as weight,
    {{ total('weight * exposure') }} as exposure,
    {{ total('weight * greatest(margin, 0)') }} as gains,
    {{ total('weight * greatest(-margin, 0)') }} as losses
from placed
{% if parents %}
where floor(place / {{ parent_width | double }}) in ({{ parents | map('double') | join(', ') }})
{% endif %}
group by 1, 2
