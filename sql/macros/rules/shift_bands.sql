-- The training rows that a per-loan rule decides, in bands of how far the score lies above the cut-off.
-- A gap's place on a grid of 2^-40 names it. A band is `width` places wide, within one of the `parents`.
-- One row per band and class.
{% from 'macros/sums.sql' import reweighted, total with context %}
with placed as (
    select
        is_bad,
        loan_gap,
        floor(loan_gap * {{ places_per_unit | double }}) as place,
        {{ reweighted(good_weight, bad_weight) }} as weight,
        coalesce(exposure, 0) as exposure,
        margin_{{ scenario_id }} as margin
    from ({{ staged }}) as staged
    where is_decided and not is_holdout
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
