-- How many windows reach beyond the cells whose rows were kept.
select count(*) as windows
from {{ ref('window_cells') }} as windows
anti join {{ ref('open_cells') }} as kept
    on
        windows.population_id = kept.population_id and windows.bucket = kept.bucket
        and windows.low >= kept.low and windows.high <= kept.high
