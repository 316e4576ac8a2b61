-- The most profitable cut-off of each score, segment and scenario, which `cutoffs` publishes as max_profit.
select
    curves.score,
    curves.segment_by,
    curves.segment,
    curves.scenario,
    {{ unoriented('winners.threshold') }} as cutoff,
    winners.best as profit
from {{ ref('winners') }}
inner join {{ ref('curves') }} using (curve_id)
where winners.search = 'max_profit'
