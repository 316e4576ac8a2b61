-- The whole-book cut-offs that the job chose.
-- One row per score and scenario.
select
    method as rule,
    score,
    scenario,
    scenario_id,
    accept_sql
from {{ ref('cutoffs') }}
inner join {{ ref('scenarios') }} using (scenario)
where is_chosen and segment_by = 'all' and accept_sql is not null
order by score, scenario
