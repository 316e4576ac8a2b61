-- The cells whose rows a rescan takes from the source, each with the span of its windows.
select
    population_id,
    bucket,
    min(low) as low,
    max(high) as high
from {{ ref('window_cells') }}
group by population_id, bucket
