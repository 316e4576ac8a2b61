-- The fewest rows that any score has in its bins.
select min(accounts) as accounts
from (
    select sum(pool_totals.accounts) as accounts
    from pools
    inner join pool_totals using (pool)
    where pools.segment_id = 0
    group by pools.score_id
) as binned
