-- Each score's training bins on the whole book.
-- A view: it is read once.
select
    populations.score,
    score_bins.* exclude (population_id, is_settled)
from {{ ref('score_bins') }}
inner join {{ ref('populations') }} using (population_id)
where populations.segment_id = 0 and not populations.is_holdout
