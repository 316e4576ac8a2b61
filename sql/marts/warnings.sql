-- The run's warnings, for readers who do not see its log.
-- Key: number
select
    number,  -- Order in which the warnings arose.
    message  -- The warning.
from {{ ref('run_warnings') }}
order by number
