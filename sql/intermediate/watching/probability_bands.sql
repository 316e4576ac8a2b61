-- The whole book's bands of each score that is a probability, under the scenario whose bad rate it is held to.
-- One row per such score and band. A band reaches down to its `edge`, and the last has no end.
with held (score_id, scenario_id) as (
    values
    {% for each in probabilities %}
    ({{ each.score_id }}, {{ each.scenario_id }}){{ ',' if not loop.last }}
    {% endfor %}
)

select
    curves.score_id,
    curves.score,
    curves.good_factor,
    curves.bad_factor,
    bands.band,
    row_number() over (partition by curves.score_id order by bands.band) - 1 as cell,
    coalesce(list_max(list_filter(scores.band_edges, lambda edge: edge <= bands.low)), bands.low) as edge,
    {{ lowest('bands.low', 'bands.high', 'scores.direction') }} as score_low,
    {{ highest('bands.low', 'bands.high', 'scores.direction') }} as score_high
from {{ ref('bands') }}
inner join {{ ref('curves') }} on bands.curve_id = curves.curve_id
inner join held on curves.score_id = held.score_id and curves.scenario_id = held.scenario_id
inner join {{ ref('scores') }} on curves.score_id = scores.score_id
where curves.segment_id = 0
