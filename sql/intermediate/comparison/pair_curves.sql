-- The training curves of each pair's champion and challenger, under each scenario.
select
    champions.curve_id,
    challengers.curve_id as challenger_curve_id,
    pairs.score_id,
    pairs.challenger_id
from {{ ref('pairs') }}
inner join {{ ref('curves') }} as champions using (score_id)
inner join {{ ref('curves') }} as challengers
    on pairs.challenger_id = challengers.score_id and champions.scenario_id = challengers.scenario_id
where not champions.is_holdout and not challengers.is_holdout
