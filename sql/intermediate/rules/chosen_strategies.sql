-- The refer bands and the matrices that `apply` can use, each as a predicate. A band has one for each of its ends.
-- One row per predicate.
with rules as (
    select '' as rule, '' as rule_type, '' as score, '' as scenario, '' as accept_sql where false
    {% if job.refer %}
    union all
    select method as rule, 'refer' as rule_type, score, scenario, accept_sql
    from {{ ref('measured') }}
    inner join {{ ref('predicates') }} using (curve_id, method)
    where method in ('accepted_outright', 'accepted_or_referred')
    {% endif %}
    {% if job.matrix %}
    union all
    select 'matrix' as rule, 'matrix' as rule_type, row_score as score, scenario, accept_sql from {{ ref('matrix_summary') }}
    {% endif %}
)

select
    rules.*,
    scenarios.scenario_id
from rules
inner join {{ ref('scenarios') }} using (scenario)
where rules.accept_sql is not null
order by all
