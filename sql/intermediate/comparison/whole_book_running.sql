-- Each score's training bins on the whole book, with their running sums.
-- A view: it is read once.
select
    populations.score,
    running.* exclude (population_id, is_settled)
from {{ ref('running') }}
inner join {{ ref('populations') }} using (population_id)
where populations.segment_id = 0 and not populations.is_holdout
