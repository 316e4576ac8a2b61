-- The booked accounts by when they were opened, and by the age at which they went bad within the window.
-- One row per group, day of opening, sample and such age. Young accounts are here even where the job leaves them out.
{% from 'macros/dates.sql' import is_whole_months, months_to_reach %}
{% from 'macros/sums.sql' import counted, measures with context %}
with booked as (
    select
        *,
        {% if columns.went_bad %}
        case when is_bad then {{ months_to_reach('opened', 'went_bad') }} end as age_when_bad,
        case when is_bad then not {{ is_whole_months('opened', 'went_bad') }} end as is_dated_by_day
        {% else %}
        case when is_bad then cast({{ job.maturity.window }} as bigint) end as age_when_bad,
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
    {{ counted() }} as accounts,
    {{ measures.weight }} as weight,
    sum(weight * whole_weight) as square,
    {% if columns.went_bad and not columns.bad %}
    -- The three ways to give no date of going bad.
    {{ counted('given_went_bad is null') }} as blanks,
    {{ counted('went_bad is null and given_went_bad < opened') }} as early_placeholders,
    {{ counted('went_bad is null and given_went_bad > opened') }} as late_placeholders,
    {% endif %}
    count(case when is_dated_by_day then 1 end) > 0 as is_dated_by_day
from booked
group by emergence_group, opened, is_holdout, age_when_bad
