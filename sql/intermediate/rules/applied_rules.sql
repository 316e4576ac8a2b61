-- Every rule that `apply` can use, and the `tally` of decision_sums that counts whom it accepts.
-- One row per rule.
with rules as (
    select
        method as rule,
        'cutoff' as rule_type,
        score,
        scenario,
        scenario_id,
        segment_by,
        is_chosen,
        tally,
        first_curve as place
    from {{ ref('cutoff_rules') }}
    union all
    select rule, rule_type, score, scenario, scenario_id, 'all', rule_type <> 'as_decided', decision as tally, decision as place
    from {{ ref('rule_decisions') }}
    where rule_type <> 'cutoff' and is_feasible
)

select
    row_number() over (order by rule_type, place, rule) as decision,
    * exclude (place)
from rules
