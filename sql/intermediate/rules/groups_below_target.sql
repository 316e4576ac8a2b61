-- For each attribute that has a sizeable group below the target ratio under a chosen rule, its worst case and how many rules have one.
-- One row per such attribute and option, whatever the scenario. The rules that are no option share a row.
with rates as (
    select rates.*, rule, rule_type, score, scenario, segment_by, true as is_of_all
    from {{ ref('applicant_rates') }} as rates
    inner join {{ ref('applied_rules') }} using (decision)
    where is_chosen
    union all by name
    select rates.*, rule, rule_type, score, scenario, 'all' as segment_by, false as is_of_all
    from {{ ref('group_rates') }} as rates
    inner join {{ ref('rule_decisions') }} using (decision)
    where rule_type <> 'as_decided'
)

select
    *,
    rule_type = 'cutoff' and segment_by = 'all' as is_signed,
    count(distinct [rule, score, scenario, segment_by]) over (partition by attribute, is_signed, option) as rules
from rates
left join {{ ref('rule_options') }} using (rule, rule_type, score, scenario, segment_by)
where is_below_target and is_large
qualify row_number() over (
    partition by attribute, is_signed, option order by round(adverse_impact_ratio, 12), is_of_all desc, protected_group, decision, is_holdout
) = 1
order by attribute, is_signed desc, option
