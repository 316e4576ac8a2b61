-- The runs of profits, with each loose run replaced by its parts.
select runs.*
from {{ ref('profit_runs') }} as runs
anti join {{ ref('loose_runs') }} using (segment_id, low)
union all by name
select * from {{ ref('profit_parts') }}
