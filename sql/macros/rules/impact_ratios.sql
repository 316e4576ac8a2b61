{#
The end of a query whose `totals` hold each rule's groups, with their accounts and other `sums`: their accept rates, and
each one's ratio to the highest. Groups of fewer than output.min_group accounts are pooled. A pool that is itself too
small joins the largest group, since leaving it out would let the totals give it away.
#}
{% set pool, least = "'(small groups)'", job.output.min_group %}
sized as (
    select
        *,
        accounts < {{ least }} or protected_group = {{ pool }} as is_small,
        coalesce(sum(accounts) filter (where is_small) over peers, 0) as small_accounts,
        first_value(protected_group) over peers as largest_group
    from totals
    window peers as (
        partition by decision, attribute, is_holdout
        order by accounts desc, protected_group
        rows between unbounded preceding and unbounded following
    )
),

pooled as (
    select
        decision,
        attribute,
        is_holdout,
        case when not is_small then protected_group when small_accounts < {{ least }} then largest_group else {{ pool }} end as pooled_group,
        bool_or(is_small) as has_small_groups,
        {% for name in sums %}
        fsum({{ name }}) as {{ name }},
        {% endfor %}
        cast(sum(accounts) as bigint) as accounts
    from sized
    group by decision, attribute, is_holdout, pooled_group
),

rates as (
    select
        * exclude (pooled_group),
        pooled_group as protected_group,
        accepted / applicants as accept_rate,
        accounts >= {{ fairness.min_group_accounts }} as is_large,
        is_large and protected_group not in ('(missing)', {{ pool }}) as can_be_reference
    from pooled
    where accounts >= {{ least }}
),

compared as (
    select
        *,
        count(*) filter (where can_be_reference) over peers as large_groups,
        first_value(protected_group) over peers as best_group,
        first_value(accept_rate) over peers as best_rate
    from rates
    window peers as (
        partition by decision, attribute, is_holdout
        order by can_be_reference desc, round(accept_rate, 12) desc, protected_group
        rows between unbounded preceding and unbounded following
    )
)

select
    *,
    case when large_groups > 0 then best_group end as reference_group,
    case when large_groups > 0 then {{ ratio('accept_rate', 'best_rate') }} end as adverse_impact_ratio,
    adverse_impact_ratio < {{ fairness.target_ratio | double }} - 1e-12 as is_below_target,
    case
        when not is_large then 'few_accounts'
        when large_groups = cast(can_be_reference as integer) then 'nothing_to_compare'
        when best_rate = 0 then 'none_accepted'
        else 'ok'
    end as status
from compared
