-- The best cut-off of each search and ledger. Among equal merits, the strictest wins.
with bests as (
    select
        search_id,
        ledger,
        max(merit) as best,
        greatest(max(merit), max(ceiling) filter (where is_wide and not is_settled)) as best_possible
    from candidates
    group by search_id, ledger
)

select
    search_id,
    {{ searches | list | literal }}[search_id + 1] as search,
    ledger,
    bests.best,
    bests.best_possible,
    min(candidates.position) as position,
    max(candidates.low) as threshold
from candidates
inner join bests using (search_id, ledger)
where candidates.merit >= bests.best - candidates.slack
group by search_id, ledger, bests.best, bests.best_possible
