-- The scores that part each side of a pair into cells: the ends of its price bands, and its cut-offs.
with edges as (
    select ledger, low as edge from bands
    union all
    select ledger, threshold as edge from winners
    union all
    select ledger, threshold as edge from proposals where threshold is not null
    union all
    select ledger, cast('-Infinity' as double) as edge from ledgers
)

select
    ledgers.score_id,
    edges.edge,
    row_number() over (partition by ledgers.score_id order by edges.edge desc) - 1 as cell
from edges
inner join ledgers using (ledger)
group by ledgers.score_id, edges.edge
