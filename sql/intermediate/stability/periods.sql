-- The periods, numbered.
select
    period,
    cast(row_number() over (order by period) - 1 as smallint) as period_id
from (select distinct period from {{ ref('period_scores') }}) as found
