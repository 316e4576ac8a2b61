-- The best cut-off of each search and curve. Among equal merits, the strictest wins.
with bests as (
    select
        search_id,
        curve_id,
        max(merit) as best,
        greatest(max(merit), max(ceiling) filter (where is_wide and not is_settled)) as best_possible
    from {{ ref('candidates') }}
    group by search_id, curve_id
)

select
    search_id,
    {{ searches | list | literal }}[search_id + 1] as search,
    curve_id,
    bests.best,
    bests.best_possible,
    min(candidates.position) as position,
    max(candidates.low) as threshold
from {{ ref('candidates') }}
inner join bests using (search_id, curve_id)
where candidates.merit >= bests.best - candidates.slack
group by search_id, curve_id, bests.best, bests.best_possible
