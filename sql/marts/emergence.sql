-- How defaults and early repayments come with age, seen and projected, among the booked training accounts.
-- Where the job leaves young accounts out, the shares are of the mature ones.
-- Key: emergence_group, age
with booked as (
    select
        emergence_group,
        age,
        age_when_bad,
        age_when_repaid,
        sum(accounts) as accounts,
        sum(weight) as weight,
        sum(case when {{ 'true' if job.projects else 'age >= horizon' }} then weight else 0 end) as used
    from {{ ref('history') }}
    where not is_holdout
    group by all
),

seen as (
    select
        booked.emergence_group,
        ages.age,
        cast(sum(case when booked.age >= ages.age then booked.accounts else 0 end) as bigint) as accounts,
        sum(case when booked.age >= ages.age and booked.age_when_bad <= ages.age then booked.weight else 0 end) as bads,
        sum(booked.used) as applicants,
        sum(case when booked.age_when_bad <= ages.age then booked.used else 0 end) as seen_bads,
        sum(case when booked.age_when_repaid <= ages.age then booked.used else 0 end) as seen_repaid
    from booked
    cross join {{ ref('reported_ages') }} as ages
    group by all
),

completed as (
    {% if job.projects %}
    select
        seen.*,
        seen.seen_bads + coalesce(sum(expected.bads), 0) as all_bads,
        seen.seen_repaid + coalesce(sum(expected.repaid), 0) as all_repaid,
        coalesce(sum(expected.held_bads), 0) as held_bads,
        coalesce(bool_or(expected.held_bads > 0), false) as is_held
    from seen
    left join (
        select emergence_group, age, sum(bads) as bads, sum(repaid) as repaid, sum(held_bads) as held_bads
        from {{ ref('expected_endings') }}
        where is_holdout = 0
        group by all
    ) as expected on seen.emergence_group = expected.emergence_group and seen.age >= expected.age
    group by seen.emergence_group, seen.age, seen.accounts, seen.bads, seen.applicants, seen.seen_bads, seen.seen_repaid
    {% else %}
    select *, seen_bads as all_bads, seen_repaid as all_repaid, 0e0 as held_bads, false as is_held from seen
    {% endif %}
)

select
    emergence_group,  -- The value of maturity.by, or `all`.
    age,  -- Whole months since opening.
    all_bads / nullif(max(all_bads) over (partition by emergence_group), 0) as share_seen,  -- Share of the window's bads that appear by this age.
    accounts,  -- Number of accounts that have reached this age.
    bads,  -- Weight of those among them that had gone bad by then.
    {{ ratio('all_bads', 'applicants') }} as bad_rate,  -- Share of all the accounts that went bad by this age, or is expected to.
    {{ ratio('seen_bads', 'applicants') }} as seen_bad_rate,  -- The part of it that has been seen.
    {{ ratio('all_repaid' if columns.closed else 'null', 'applicants') }} as repaid_rate,  -- Share that was repaid before its term by this age, or is expected to be. NULL without maturity.closed.
    {{ ratio('seen_repaid' if columns.closed else 'null', 'applicants') }} as seen_repaid_rate,  -- The part of it that has been seen.
    is_held,  -- Whether some of the bads by this age are expected beyond the oldest age seen, where the last hazard is held.
    coalesce({{ ratio('held_bads', 'all_bads') }}, 0) as held_share  -- Their share of the bads by this age.
from completed
order by emergence_group, age
