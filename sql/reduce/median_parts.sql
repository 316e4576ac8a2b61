-- The runs of profits that hold a median too loosely, each cut into a thousand parts.
{% from 'macros/placing.sql' import in_segment, rounded with context %}
{% from 'macros/sums.sql' import total_weight with context %}
select
    loose.segment_id,
    loose.centre,
    min(near.profit) as low,
    max(near.profit) as high,
    {{ total_weight() }} as weight
from (
    select
        *,
        {{ rounded('profit') }} as centre
    from {{ ref('scored_accounts') }}
    where is_usable and profit between {{ low | double }} and {{ high | double }}
) as near
inner join {{ ref('loose_medians') }} as loose on near.centre = loose.centre
where
    near.profit between loose.low and loose.high
    and {{ in_segment('near', 'loose.segmentation') | indent }} is not distinct from loose.segment_value
group by loose.segment_id, loose.centre, loose.low, floor((near.profit - loose.low) / (loose.high - loose.low) * 1000)
