-- The scores that part each side of a pair into cells: the ends of its price bands, and its cut-offs.
with edges as (
    select curve_id, low as edge from {{ ref('bands') }}
    union all
    select curve_id, threshold as edge from {{ ref('winners') }}
    union all
    select curve_id, threshold as edge from {{ ref('proposals') }} where threshold is not null
    union all
    select curve_id, cast('-Infinity' as double) as edge from {{ ref('curves') }}
)

select
    curves.score_id,
    edges.edge,
    row_number() over (partition by curves.score_id order by edges.edge desc) - 1 as cell
from edges
inner join {{ ref('curves') }} using (curve_id)
group by curves.score_id, edges.edge
