-- The booked accounts by when they were opened, and by the age at which they went bad within the window.
-- One row per group, day of opening, sample and such age. Young accounts are here even where the job leaves them out.
select
    emergence_group,
    opened - date '1970-01-01' as opened_day,
    is_holdout,
    seen_age as age_when_bad,
    cast(sum(accounts) as bigint) as accounts,
    sum(weight) as weight,
    sum(square) as square,
    coalesce(bool_or(is_dated_by_day), false) as is_dated_by_day
from {{ ref('census_cells') }}
where not is_declined
group by all
