-- The run's own bins, as the first bins of the pairs. It holds when no score is missing.
-- A view: a copy would hold the bins twice.
select
    populations.population_id,
    false as is_settled,
    whole_book_bins.* exclude (score)
from {{ ref('whole_book_bins') }}
inner join {{ ref('populations') }} using (score)
where not populations.is_holdout
