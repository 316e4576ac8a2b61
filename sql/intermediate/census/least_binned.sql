-- The fewest rows that any score has in its bins.
select min(accounts) as accounts
from (
    select sum(population_totals.accounts) as accounts
    from {{ ref('populations') }}
    inner join {{ ref('population_totals') }} using (population_id)
    where populations.segment_id = 0
    group by populations.score_id
) as binned
