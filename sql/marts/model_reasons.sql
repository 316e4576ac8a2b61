-- The terms of each trained score, and their values for a typical accepted applicant. `apply` gives its reasons from these.
-- Key: score, scenario, position
select
    points.score,  -- Name of the score in the other tables.
    scenarios.scenario,  -- The scenario whose chosen cut-off says who is accepted.
    points.position,  -- Order of the row within its score.
    points.part,  -- default, gain, loss or exposure.
    points.feature,  -- Name of the feature, (constant) or (exposure).
    points.term_sql,  -- What the feature adds to its part, as an expression over the source's columns.
    points.typical  -- Its mean among the accepted, in a sample of the training rows.
from {{ ref('typical_points') }} as points
inner join {{ ref('scenarios') }} using (scenario_id)
order by points.score, scenario_id, points.position
