-- What reweights each class to a scenario's bad rate. As for the curves, it comes from all the usable training rows.
-- One row per scenario and class.
with classes as (
    select is_bad, fsum(all_weight) as weight
    from {{ ref('decision_sums') }}
    where is_usable and not is_holdout
    group by is_bad
)

select
    scenario_id,
    is_bad,
    case when is_bad then bad_rate else 1 - bad_rate end
    * {{ ratio('sum(weight) over (partition by scenario_id)', 'weight') }} as factor
from classes
cross join {{ ref('scenarios') }}
