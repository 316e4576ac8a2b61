-- How many rows each score has in its bins.
select
    populations.score_id,
    sum(population_totals.accounts) as accounts
from {{ ref('populations') }}
inner join {{ ref('population_totals') }} using (population_id)
where populations.segment_id = 0
group by populations.score_id
order by populations.score_id
