-- The whole-book cut-offs that the job chose.
-- One row per score and scenario.
select
    method,
    score,
    scenario,
    accept_sql
from cutoffs
where is_chosen and segment_by = 'all' and accept_sql is not null
order by score, scenario
