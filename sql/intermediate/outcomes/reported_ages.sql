-- The ages in months that `vintages` and `emergence` show: to the window's end, or to the last at which a loan can go bad.
-- One row per age.
select unnest(range({{ job.maturity.months or 'greatest(max(horizon), max(age_when_bad))' }} + 1)) as age
from (select max(horizon) as horizon, max(age_when_bad) as age_when_bad from {{ ref('history') }})
