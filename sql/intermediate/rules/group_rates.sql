-- Each protected group's accept rate, and its ratio to the highest among the attribute's groups of some size.
-- One row per decision rule, attribute, group and sample.
{% set sums = ['accepted_accounts', 'applicants', 'accepted', 'accepted_bad'] %}
with totals as (
    {% for attribute in attributes %}
    select
        decision,
        {{ attribute | literal }} as attribute,
        group_{{ loop.index0 }} as protected_group,
        is_holdout,
        cast(sum(accounts) as bigint) as accounts,
        cast(sum(accepted_accounts) as bigint) as accepted_accounts,
        fsum(applicants) as applicants,
        fsum(accepted) as accepted,
        fsum(case when is_bad then accepted else 0 end) as accepted_bad
    from {{ ref('decision_counts') }}
    where applicants > 0
    group by decision, protected_group, is_holdout
    {{ 'union all' if not loop.last }}
    {% endfor %}
),

{% include 'macros/rules/impact_ratios.sql' %}
