-- The share of the window's bads that a young account has shown.
-- One row per group and day of opening. A slot is the days of one group, month and age.
with dated as (
    select
        *,
        cast({{ groups | literal }} as varchar[])[group_id + 1] as emergence_group,
        date '1970-01-01' + cast(opened_day as integer) as opened
    from {{ ref('young_days') }}
)

select
    group_id,
    emergence_group,
    opened,
    age,
    share_seen,
    dense_rank() over (order by group_id, date_trunc('month', opened), age) - 1 as slot
from dated
