-- The matrix's rule, with what is known of its luck.
-- One row per scenario.
select
    summary.scenario,
    summary.status,
    summary.better_score,
    staircases.optimism,
    staircases.gap,
    staircases.rule_json
from {{ ref('matrix_summary') }} as summary
inner join {{ ref('scenarios') }} using (scenario)
inner join {{ ref('staircases') }} using (scenario_id)
