-- The booked accounts of each month, training and holdout together, and how many had gone bad at each age.
-- Ages that a cohort has not reached are projected where the job projects, and are otherwise left out.
-- Key: cohort, age
with cohorts as (
    select
        cast(date_trunc('month', date '1970-01-01' + cast(opened_day as integer)) as date) as cohort,
        age_when_bad,
        min(age) filter (where age < horizon) as youngest,
        sum(accounts) as accounts,
        sum(weight) as weight
    from {{ ref('history') }}
    group by all
),

seen as (
    select
        cohorts.cohort,
        ages.age,
        coalesce(bool_or(ages.age > cohorts.youngest), false) as is_projected,
        cast(sum(cohorts.accounts) as bigint) as accounts,
        sum(cohorts.weight) as applicants,
        sum(case when cohorts.age_when_bad <= ages.age then cohorts.weight else 0 end) as bads
    from cohorts
    cross join {{ ref('reported_ages') }} as ages
    group by all
),

projected as (
    {% if job.projects %}
    select
        cast(date '1970-01-01' + to_months(cast(expected.cohort as integer)) as date) as cohort,
        ages.age,
        sum(expected.bads) as bads
    from {{ ref('expected_endings') }} as expected
    inner join {{ ref('reported_ages') }} as ages on expected.age <= ages.age
    group by all
    {% else %}
    select cohort, age, 0e0 as bads from seen
    {% endif %}
),

vintages as (
    select
        seen.*,
        seen.bads + coalesce(projected.bads, 0) as all_bads
    from seen
    left join projected using (cohort, age)
)

select
    cohort,  -- First day of the month in which the accounts were opened.
    age,  -- Whole months since opening.
    accounts,  -- Number of rows in the cohort.
    applicants,  -- Their weight.
    all_bads as bads,  -- Weight that had gone bad by this age, or is expected to.
    bads as seen_bads,  -- The part of it that has been seen.
    all_bads / applicants as bad_rate,  -- `bads` over `applicants`.
    is_projected  -- Whether some of the cohort has not reached this age.
from vintages
where {{ 'true' if job.projects else 'not is_projected' }}
order by cohort, age
