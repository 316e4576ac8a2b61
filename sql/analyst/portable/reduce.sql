-- Internal: the sums of sqlcut_bins.
{% from 'macros/bins.sql' import pivoted with context %}
{% from 'macros/sums.sql' import sums with context %}
with source as (
    select * from query_table(sqlcut_input)
),

accounts as (
    {% filter indent %}{% include 'macros/accounts.sql' %}{% endfilter %}

),

judged as (
    select
        *,
        case
            when fault = 'negative_weight' then error('weight is negative on some rows. Correct them, or drop them.')
            when fault = 'invalid_bad' then error('bad must be true/false or 0/1, but holds ' || sqlcut_bad || '.')
            when is_usable and isfinite(score_0) then score_0 + 0
        end as part
    from accounts
    where fault is distinct from 'zero_weight'
),

buckets as materialized (
    select
        part as low,
        part as high,
        is_bad,
        any_value(given_direction) as direction,
        any_value(given_limit) as excluded_limit,
        {{ sums() | indent(8) }}
    from judged
    group by part, is_bad
),

totals as (
    select
        any_value(direction) as direction,
        any_value(excluded_limit) as excluded_limit,
        coalesce(sum(accounts), 0) as present,
        cast(coalesce(sum(accounts) filter (where low is null), 0) as bigint) as excluded_accounts
    from buckets
),

bins as (
    select
        {{ pivoted() | indent(8) }}
    from buckets
    where buckets.low is not null
    group by buckets.low
)

select
    0 as population_id,
    false as is_settled,
    totals.direction,
    totals.excluded_accounts,
    bins.*
from totals
left join bins on true
where
    case
        when excluded_accounts = present then error('The table has no row with a score, an outcome, a weight and payoffs.')
        when excluded_accounts <= excluded_limit * present then true
        else error(concat(
            excluded_accounts, ' of ', present, ' rows lack a finite score, outcome, weight or payoff. ',
            'Drop them, or raise max_excluded_share.'
        ))
    end
