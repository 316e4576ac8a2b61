-- What the refer band's search reads of a flat curve's shelf: the whole book's training curves, best score first.
select
    curve_id,
    position,
    bucket,
    good_margin,
    bad_margin,
    accepted
from {{ ref('curve_points') }}
where curve_id in (select curve_id from {{ ref('curves') }} where segment_id = 0 and not is_holdout)
order by curve_id, position
