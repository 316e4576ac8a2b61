-- What the refer band's search reads of a flat curve: the sums that the whole book's training curves accept.
select
    curve_id,
    low,
    accepted_good as good_weight,
    accepted_bad as bad_weight,
    coalesce(accepted_exposure - accepted_bad_exposure, 0) as good_exposure,
    coalesce(accepted_bad_exposure, 0) as bad_exposure,
    good_margin,
    bad_margin
from {{ ref('curve_points') }}
{% if is_unshelved %}
anti join {{ ref('splits') }} using (population_id, low)
{% endif %}
where curve_id in (select curve_id from {{ ref('curves') }} where segment_id = 0 and not is_holdout and ranked_accounts > 0)
order by curve_id, position
