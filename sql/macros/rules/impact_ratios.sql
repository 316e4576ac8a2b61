{# The end of a query whose `totals` hold each rule's groups: their accept rates, and each one's ratio to the highest. #}
rates as (
    select
        *,
        accepted / applicants as accept_rate,
        accounts >= {{ fairness.min_group_accounts }} as is_large,
        is_large and protected_group <> '(missing)' as can_be_reference
    from totals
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
