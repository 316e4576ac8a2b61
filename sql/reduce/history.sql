-- The booked accounts by when they were opened, and by the age at which they went bad or were repaid early.
-- One row per group, day of opening, term, sample and such age. Young accounts are here even where the job leaves them out.
{% from 'macros/dates.sql' import is_whole_months, whole_months %}
{% from 'macros/sums.sql' import counted, measures with context %}
with booked as (
    select
        *,
        case when closed_age <= horizon and closed_age < coalesce(term, horizon + 1) then closed_age end as age_when_repaid,
        {% if columns.went_bad %}
        bad_age as age_when_bad,
        case when is_bad then not {{ is_whole_months('opened', 'went_bad') }} end as is_dated_by_day
        {% else %}
        case when is_bad then horizon end as age_when_bad,
        false as is_dated_by_day
        {% endif %}
    from {{ ref('seen_accounts') }}
    where
        not is_declined
        {% if job.projects %}
        and is_usable
        {% else %}
        and (is_usable or (fault = 'young' and isfinite(weight)))
        {% endif %}
)

select
    emergence_group,
    opened - date '1970-01-01' as opened_day,
    is_holdout,
    age_when_bad,
    age_when_repaid,
    term,
    horizon,
    {{ whole_months('opened', job.maturity.as_of | literal) }} as age,
    max(went_bad) - date '1970-01-01' as last_bad_day,
    {{ counted() }} as accounts,
    {{ measures.weight }} as weight,
    {% if columns.went_bad and not columns.bad %}
    -- The three ways to give no date of going bad.
    {{ counted('given_went_bad is null') }} as blanks,
    {{ counted('went_bad is null and given_went_bad < opened') }} as early_placeholders,
    {{ counted('went_bad is null and given_went_bad > opened') }} as late_placeholders,
    {% endif %}
    count(case when is_dated_by_day then 1 end) > 0 as is_dated_by_day
from booked
group by emergence_group, opened, is_holdout, age_when_bad, age_when_repaid, term, horizon
