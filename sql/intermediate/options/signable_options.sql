-- The options of [options] and the recommended one, with the worst score that the lender is known to have accepted.
-- One row per such option, but for the yardstick.
select
    figures.*,
    verdicts.is_luck,
    figures.scenario in (select kept.scenario from {{ ref('option_figures') }} as kept where kept.is_yardstick and kept.status = 'ok') as may_keep_yardstick,
    coalesce(curves.worst_threshold, curves.worst_booked) as worst_threshold
from {{ ref('option_figures') }} as figures
inner join {{ ref('option_verdicts') }} as verdicts using (option_id)
left join {{ ref('curves') }}
    on figures.score = curves.score and figures.scenario_id = curves.scenario_id and curves.segment_id = 0 and not curves.is_holdout
where (figures.is_declared or verdicts.is_recommended) and not figures.is_yardstick
order by figures.option_id
