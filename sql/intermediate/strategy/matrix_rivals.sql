-- The best single cut-off of each of the matrix's scores, within the constraints. It has no threshold when there is none.
-- One row per axis and scenario.
select
    cast(score = {{ job.matrix.columns | literal }} as integer) as axis,
    scenario_id,
    no_score,
    case when status <> 'infeasible' then threshold end as threshold
from {{ ref('measured') }}
where segment_id = 0 and method = {{ job.best_method | literal }} and score in {{ [job.matrix.rows, job.matrix.columns] | literal }}
