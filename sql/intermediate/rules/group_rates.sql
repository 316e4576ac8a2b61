-- Each protected group's accept rate, and its ratio to the highest among the attribute's groups of some size.
-- One row per decision rule, attribute, group and sample.
with totals as (
    {% for attribute in attributes %}
    select
        decision,
        {{ attribute | literal }} as attribute,
        group_{{ loop.index0 }} as protected_group,
        is_holdout,
        cast(sum(accounts) as bigint) as accounts,
        fsum(applicants) as applicants,
        fsum(accepted) as accepted,
        fsum(case when is_bad then accepted else 0 end) as accepted_bad
    from {{ ref('decision_counts') }}
    where applicants > 0
    group by decision, protected_group, is_holdout
    {{ 'union all' if not loop.last }}
    {% endfor %}
),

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
