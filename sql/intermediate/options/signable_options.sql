-- What the doubts about an option need, with what is known of how the lender booked its accounts.
-- One row per option.
{% set has_today = 'current' in methods and not job.rejects %}
select
    figures.*,
    verdicts.is_luck,
    verdicts.is_recommended,
    figures.scenario in (select kept.scenario from {{ ref('option_figures') }} as kept where kept.is_yardstick and kept.status = 'ok') as may_keep_yardstick,
    {{ 'impacts.adverse_impact_ratio' if attributes else 'null' }} as adverse_impact_ratio,
    {% if has_today %}
    case when curves.worst_threshold is null and booked.below < 0.5 * booked.above then curves.current_threshold end as exceptions_below,
    {% else %}
    null as exceptions_below,
    {% endif %}
    coalesce(curves.worst_threshold, curves.worst_booked) as worst_threshold
from {{ ref('option_figures') }} as figures
inner join {{ ref('option_verdicts') }} as verdicts using (option_id)
left join {{ ref('curves') }}
    on figures.score = curves.score and figures.scenario_id = curves.scenario_id and curves.segment_id = 0 and not curves.is_holdout
{% if has_today %}
left join {{ ref('below_today') }} as booked on curves.population_id = booked.population_id
{% endif %}
{% if attributes %}
left join {{ ref('option_impacts') }} as impacts on figures.option_id = impacts.option_id
{% endif %}
order by figures.option_id
