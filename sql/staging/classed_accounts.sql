-- Step 2, classify: what is known of each account's outcome, its sample, and how much it counts for.
-- One row per named account. An outcome `is_unknown` if the applicant was declined, or is young and to be projected.
{% import 'macros/outcomes.sql' as outcomes with context %}
{% set row = {
    'bad': 'sqlcut_bad' if columns.bad or not columns.went_bad else none,
    'is_numeric': 'bad' in numeric_flags,
    'opened': 'opened',
    'went_bad': columns.went_bad and 'went_bad',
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
    {% if 'holdout' in numeric_flags %}
    coalesce(sqlcut_holdout = 1, false) as is_holdout,
    {% else %}
    coalesce(sqlcut_holdout, false) as is_holdout,
    {% endif %}
    -- The risk model's last input, after the scores.
    cast(is_knocked_out as integer) as input_{{ given_scores | length }},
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
