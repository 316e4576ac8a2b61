-- A population is the accounts of one segment and one sample, training or holdout, ranked by one score.
with samples (is_holdout) as (
    values (false){{ ', (true)' if columns.holdout }}
),

numbered as (
    select
        cast(row_number() over (order by score_id, segment_id, is_holdout) - 1 as integer) as population_id,
        scores.* exclude (grades),
        segments.*,
        samples.is_holdout
    from {{ ref('scores') }}
    cross join {{ ref('segments') }}
    cross join samples
)

select
    *,
    max(population_id) filter (where not is_holdout) over both_samples as training_population_id,
    max(population_id) filter (where is_holdout) over both_samples as holdout_population_id
from numbered
window both_samples as (partition by score_id, segment_id)
