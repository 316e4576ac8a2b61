-- The booked accounts of each month, training and holdout together, and how many had gone bad at each age.
-- Ages that a cohort has not reached are projected where the job projects, and are otherwise left out.
-- Key: cohort, age
with cohorts as (
    select
        cast(date_trunc('month', date '1970-01-01' + cast(opened_day as integer)) as date) as cohort,
        age_when_bad,
        sum(accounts) as accounts,
        sum(weight) as weight
    from {{ ref('history') }}
    group by all
),

seen as (
    select
        cohorts.cohort,
        ages.age,
        cast(sum(cohorts.accounts) as bigint) as accounts,
        sum(cohorts.weight) as applicants,
        sum(case when cohorts.age_when_bad <= ages.age then cohorts.weight else 0 end) as bads
    from cohorts
    cross join range({{ job.maturity.window + 1 }}) as ages (age)
    group by all
),

young as (
    select distinct slot, emergence_group, cast(date_trunc('month', opened) as date) as cohort, age from {{ ref('shares_seen') }}
),

projected as (
    {% if job.projects %}
    select
        young.cohort,
        ladders.age,
        sum(expected.bads * greatest(0, ladders.share_seen - expected.share_seen) / nullif(1 - expected.share_seen, 0)) as bads
    from {{ ref('expected_bads') }} as expected
    inner join young using (slot)
    inner join {{ ref('ladders') }} using (emergence_group)
    group by all
    {% else %}
    select cohort, age, 0e0 as bads from seen
    {% endif %}
),

vintages as (
    select
        seen.*,
        seen.bads + coalesce(projected.bads, 0) as all_bads,
        coalesce(seen.age > youngest.age, false) as is_projected
    from seen
    left join projected using (cohort, age)
    left join (select cohort, min(age) as age from young group by cohort) as youngest using (cohort)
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
