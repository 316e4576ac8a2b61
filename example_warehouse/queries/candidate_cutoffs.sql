-- Three cut-offs on the score `points`, side by side.
with candidates as (
    select * from what_if('points', 620)
    union all
    select * from what_if('points', 640)
    union all
    select * from what_if('points', 660)
)

select
    scenario,
    requested_cutoff,
    accept_rate,
    bad_rate,
    profit,
    is_exact
from candidates
order by scenario, requested_cutoff
