-- The option that each rule of the fairness tables is. One that is both the yardstick and another option is named as the other.
-- One row per rule that is an option.
select
    rule,
    rule_type,
    score,
    scenario,
    segment_by,
    arg_max(option, option_id) as option
from {{ ref('option_decisions') }}
group by rule, rule_type, score, scenario, segment_by
