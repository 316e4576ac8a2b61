-- The runs of profits, with each loose median's run replaced by its parts.
select
    runs.segment_id,
    runs.centre,
    runs.low,
    runs.high,
    runs.weight
from {{ ref('profit_runs') }} as runs
anti join {{ ref('loose_medians') }} using (segment_id, low)
union all
select
    segment_id,
    centre,
    low,
    high,
    weight
from {{ ref('median_parts') }}
