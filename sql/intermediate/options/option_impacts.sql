-- Each option's lowest adverse-impact ratio among all the training applicants, over the sizeable groups of every attribute.
-- One row per option that has one.
select
    options.option_id,
    min(rates.adverse_impact_ratio) as adverse_impact_ratio
from {{ ref('option_decisions') }} as options
inner join {{ ref('applied_rules') }} using (rule, rule_type, score, scenario, segment_by)
inner join {{ ref('applicant_rates') }} as rates using (decision)
where rates.status = 'ok' and not rates.is_holdout
group by options.option_id
