-- Bins that overlap the next better one, so that the edge between them is no real cut-off.
select
    pools.score || ', ' || pools.segment as place,
    'two bins overlap at ' || pools.direction * worse.high as finding
from running as worse
inner join running as better on worse.pool = better.pool and worse.position = better.position + 1
inner join pools on worse.pool = pools.pool
where not coalesce(worse.high < better.low, false)
