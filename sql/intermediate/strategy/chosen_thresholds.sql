-- The whole book's chosen cut-offs, numbered from the strictest. Each accepts the cells from 0 to its `last_cell`.
-- One row per whole book's training curve.
select
    curve_id,
    score_id,
    coalesce(threshold, cast('Infinity' as double)) as edge,
    dense_rank() over (partition by score_id order by edge desc) - 1 as last_cell
from {{ ref('measured') }}
where segment_id = 0 and is_chosen
