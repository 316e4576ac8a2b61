-- The scanned rows, with their period's number.
select
    periods.period_id,
    scored.* exclude (period)
from {{ ref('period_scores') }} as scored
inner join {{ ref('periods') }} on scored.period is not distinct from periods.period
