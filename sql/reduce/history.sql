-- The booked accounts by when they were opened, and by the age at which they went bad within the window.
-- One row per group, day of opening, sample and such age. Young accounts are here even where the job leaves them out.
select
    emergence_group,
    opened - date '1970-01-01' as opened_day,
    is_holdout,
    age_when_bad,
    cast(sum(copies) as bigint) as accounts,
    sum(weight) as weight,
    sum(weight * whole_weight) as square,
    count(case when is_bad and day(went_bad) <> day(opened) then 1 end) as dated_by_day
from (
    select
        *,
        case when is_bad then {{ 'bad_age' if columns.went_bad else job.maturity.window }} end as age_when_bad
    from {{ ref('seen_accounts') }}
    where not is_declined and (is_usable{{ " or (fault = 'young' and isfinite(weight))" if not job.projects }})
) as booked
group by emergence_group, opened, is_holdout, age_when_bad
