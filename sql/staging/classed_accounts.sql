-- Step 2, classify: what is known of each account's outcome, its sample, and how much it counts for.
-- One row per named account. An outcome `is_unknown` if the applicant was declined, or is young, open and to be projected.
{% from 'macros/dates.sql' import months_to_reach %}
{% import 'macros/outcomes.sql' as outcomes with context %}
{% set row = {
    'bad': 'sqlcut_bad' if columns.bad or not columns.went_bad else none,
    'is_numeric': 'bad' in numeric_flags,
    'opened': 'opened',
    'went_bad': columns.went_bad and 'went_bad',
    'closed': columns.closed and 'closed',
    'term': columns.term and 'given_term',
    'declined': columns.declined and 'sqlcut_declined',
} %}
with seen as (
    select
        *,
        {% if job.maturity or job.rejects %}
        {{ outcomes.is_seen_bad(row) | trim | indent(8) }} as is_bad,
        {{ outcomes.outcome_fault(row) | indent(8) }} as outcome_fault,
        {% elif row.is_numeric %}
        sqlcut_bad = 1 as is_bad,
        sqlcut_bad = 0 or sqlcut_bad = 1 as has_outcome,
        {% else %}
        sqlcut_bad as is_bad,
        sqlcut_bad is not null as has_outcome,
        {% endif %}
        {{ outcomes.is_declined(row) }} as is_declined
    from {{ ref('named_accounts') }}
)

select
    *,
    {{ outcomes.is_unknown(row, 'is_bad') }} as is_unknown,
    {% if job.maturity %}
    -- In whole months. An account can go bad up to the age of its `horizon`.
    cast({{ outcomes.age(row) }} as integer) as age,
    case when given_term between 1 and {{ most_months }} then cast(given_term as integer) end as term,
    try_cast({{ outcomes.horizon(row) }} as integer) as horizon,
    case when is_bad then cast({{ months_to_reach('opened', 'went_bad') }} as integer) end as bad_age,
    case when closed <= {{ job.maturity.as_of | literal }} then cast({{ months_to_reach('opened', 'closed') }} as integer) end as closed_age,
    {% endif %}
    {% if 'holdout' in numeric_flags %}
    coalesce(sqlcut_holdout = 1, false) as is_holdout,
    {% else %}
    coalesce(sqlcut_holdout, false) as is_holdout,
    {% endif %}
    -- How many accounts the row stands for, and the weight of each.
    {% if job.has_counts %}
    case when given_weight between 1 and 1e15 then cast(floor(given_weight) as bigint) else 1 end as copies,
    cast(1 as double) as whole_weight,
    {% else %}
    1 as copies,
    given_weight as whole_weight,
    {% endif %}
    given_weight as weight
from seen
