-- The run's own bins and running sums, as the first of the pairs. It holds when no score is missing.
select
    populations.population_id,
    false as is_settled,
    whole_book_running.* exclude (score)
from {{ ref('whole_book_running') }}
inner join {{ ref('populations') }} using (score)
where not populations.is_holdout
