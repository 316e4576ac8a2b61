-- The accounts of `monitoring` by months on book, where the bads have dates.
-- The last row includes any later months, which fewer than output.min_group accounts have been through.
-- Key: age
select
    {{ monitored.run_id | literal }}::varchar as approved_run_id,  -- The run whose rule and expectations are held to.
    age,  -- Months since opening: the month that ends at this age, or 0 for the day of opening.
    accounts,  -- Number of rows that have entered this month.
    sum(bads) over so_far as bads,  -- Weight that had gone bad by this age, among all the accounts.
    sum(expected_bads) over so_far as expected_bads,  -- Weight that should have.
    sum(compared_ages.bads / exposure) over so_far as bad_rate,  -- Share gone bad by this age: the sum of each month's share, among the accounts that have been through it.
    sum(compared_ages.expected_bads / exposure) over so_far as promised_bad_rate  -- The same of `expected_bads`.
from {{ ref('compared_ages') }}
window so_far as (order by age)
order by age
