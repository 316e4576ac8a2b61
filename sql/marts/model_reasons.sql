-- The terms of each trained score, and their values for a typical applicant at the cut-off. `apply` gives its reasons from these.
-- Key: score, scenario, position
select
    points.score,  -- Name of the score in the other tables.
    scenarios.scenario,  -- The scenario whose chosen cut-off sets the reference group.
    points.position,  -- Order of the row within its score.
    points.part,  -- default, gain, loss or exposure.
    points.feature,  -- Name of the feature, (constant) or (exposure).
    points.term_sql,  -- What the feature adds to its part, as an expression over the source's columns.
    points.typical,  -- Its mean in the reference group, which is drawn from the training rows that pass the knock-outs.
    points.method,  -- The reference group: `at_cutoff`, the lowest passing scores, 5% of the weight and at least 100 rows; or `all_applicants` if none passes.
    points.reference_accounts  -- Rows in that group.
from {{ ref('typical_points') }} as points
inner join {{ ref('scenarios') }} using (scenario_id)
order by points.score, scenario_id, points.position
