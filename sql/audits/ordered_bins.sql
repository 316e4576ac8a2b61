-- Bins that overlap the next better one, so that the edge between them is no real cut-off.
select
    populations.score || ', ' || populations.segment as place,
    'two bins overlap at ' || populations.direction * worse.high as finding
from {{ ref('running') }} as worse
inner join {{ ref('running') }} as better on worse.population_id = better.population_id and worse.position = better.position + 1
inner join {{ ref('populations') }} on worse.population_id = populations.population_id
where not coalesce(worse.high < better.low, false)
