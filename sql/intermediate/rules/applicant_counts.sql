-- Whom each rule accepts among all applicants. One with no outcome has no class, and is not reweighted.
-- One row per rule of applied_rules, attribute, group and sample.
{% for attribute in attributes %}
select
    rules.decision,
    {{ attribute | literal }} as attribute,
    stacked.protected_group,
    stacked.is_holdout,
    cast(sum(stacked.all_accounts) as bigint) as accounts,
    fsum(coalesce(factors.factor, 1) * stacked.all_weight) as applicants,
    fsum(coalesce(factors.factor, 1) * stacked.taken) as accepted
from (
    select
        group_{{ loop.index0 }} as protected_group,
        is_holdout,
        is_bad,
        sum(all_accounts) as all_accounts,
        fsum(all_weight) as all_weight,
        unnest(range({{ tally_count }})) as tally,
        unnest(cast([{% for tally in range(tally_count) %}fsum(taken_{{ tally }}){{ ', ' if not loop.last }}{% endfor %}] as double[])) as taken
    from {{ ref('decision_sums') }}
    group by protected_group, is_holdout, is_bad
) as stacked
inner join {{ ref('applied_rules') }} as rules on stacked.tally = rules.tally
left join {{ ref('class_factors') }} as factors on rules.scenario_id = factors.scenario_id and stacked.is_bad = factors.is_bad
group by rules.decision, stacked.protected_group, stacked.is_holdout
{{ 'union all' if not loop.last }}
{% endfor %}
