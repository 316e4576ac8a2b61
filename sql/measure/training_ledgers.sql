-- The training ledgers that have accounts, with their number of bins and their most profitable position so far.
select
    ledgers.*,
    sizes.bins,
    best.position as best_position
from ledgers
inner join (select pool, count(*) as bins from score_bins group by pool) as sizes using (pool)
left join (select ledger, position from winners where search = 'max_profit') as best using (ledger)
where not ledgers.is_holdout
order by ledger
