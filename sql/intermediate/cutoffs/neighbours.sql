-- The observed scores on either side of each cut-off, in training and holdout together. Both are oriented.
select
    placed.curve_id,
    placed.method,
    min(running.low) filter (where running.low >= placed.threshold and running.position > 0) as worst_accepted,
    max(running.high) filter (where running.low < placed.threshold) as best_rejected
from {{ ref('placed_cutoffs') }} as placed
inner join (
    select curve_id, method, unnest([population_id, holdout_population_id, population_id, holdout_population_id]) as population_id,
        unnest([position, holdout_position, position + 1, holdout_position + 1]) as position
    from {{ ref('measured') }}
) as sides using (curve_id, method)
inner join {{ ref('running') }} on sides.population_id = running.population_id and sides.position = running.position
group by placed.curve_id, placed.method
