-- How many windows reach beyond the rows that were kept.
select count(*) as windows
from {{ ref('windows') }}
anti join {{ ref('kept_windows') }} as kept
    on windows.population_id = kept.population_id and windows.bucket = kept.bucket and windows.low >= kept.low and windows.high <= kept.high
