-- One rescan for each score and segment column with open cells, over the range of scores that covers them.
select
    populations.score_id,
    populations.segmentation,
    min(populations.training_population_id) as population_id,
    min(populations.holdout_population_id) as holdout_population_id,
    min(open_cells.population_id) as first_open,
    max(open_cells.population_id) as last_open,
    min(open_cells.low) as low,
    max(open_cells.high) as high
from {{ ref('open_cells') }}
inner join {{ ref('populations') }} using (population_id)
group by populations.score_id, populations.segmentation
order by populations.score_id, populations.segmentation
