-- What the refer band's search reads of a flat curve's shelf: the whole book's training curves, best score first.
select
    curve_points.curve_id,
    curve_points.position,
    running.bucket,
    curve_points.good_margin,
    curve_points.bad_margin,
    curve_points.accepted
from {{ ref('curve_points') }}
inner join {{ ref('running') }} using (population_id, position)
where curve_points.curve_id in (select curve_id from {{ ref('curves') }} where segment_id = 0 and not is_holdout)
order by curve_points.curve_id, curve_points.position
