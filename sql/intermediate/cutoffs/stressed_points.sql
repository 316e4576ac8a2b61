-- The profit of each cut-off in each stressed state, and the `headroom` by which one inside its bin could earn more.
-- A view: it is as long as the curves' points times the states.
select
    states.state,
    curve_id,
    curve_points.position,
    curve_points.low,
    states.slack,
    states.base + states.good_weight * curve_points.good_margin + states.loss_weight * curve_points.bad_margin as stressed_profit,
    case when curve_points.is_wide then
        states.good_weight * (curve_points.bin_good_gross - curve_points.bin_good_margin) / 2
        + states.loss_weight * (curve_points.bin_bad_gross - curve_points.bin_bad_margin) / 2
    else 0 end as headroom
from {{ ref('curve_points') }}
inner join {{ ref('stress_states') }} as states using (curve_id)
