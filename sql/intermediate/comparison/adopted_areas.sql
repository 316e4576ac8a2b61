-- The run's own AUCs, beside adopted bins that were merged.
select
    populations.population_id,
    whole_book_areas.* exclude (score)
from {{ ref('whole_book_areas') }}
inner join {{ ref('populations') }} using (score)
where not populations.is_holdout
