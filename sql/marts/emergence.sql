-- How the window's bads appear with age, from the booked training rows.
-- Key: emergence_group, age
select
    emergence_group,  -- The value of maturity.by, or `all`.
    age,  -- Whole months since opening.
    share_seen,  -- Share of the window's bads that have appeared by this age.
    accounts,  -- Number of accounts that have reached this age.
    bads  -- Weight of those among them that had gone bad by then.
from {{ ref('ladders') }}
order by emergence_group, age
