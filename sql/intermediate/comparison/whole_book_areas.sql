-- Each score's training AUC on the whole book.
-- A view: it is read once at most.
select
    populations.score,
    areas.auc,
    areas.auc_se
from {{ ref('areas') }}
inner join {{ ref('populations') }} using (population_id)
where populations.segment_id = 0 and not populations.is_holdout
