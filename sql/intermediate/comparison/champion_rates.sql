-- Each champion's accept rate, under the curve of its challenger.
select
    pair_curves.challenger_curve_id as curve_id,
    max(curve_points.accepted / curve_points.applicants) as accept_rate
from {{ ref('proposals') }}
inner join {{ ref('pair_curves') }} using (curve_id)
inner join {{ ref('curve_points') }} using (curve_id)
where curve_points.low >= proposals.threshold
group by pair_curves.challenger_curve_id
