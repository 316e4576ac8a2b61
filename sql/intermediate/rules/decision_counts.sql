-- The sums of decision_sums, with each class weighted to the scenario's bad rate as its training rows require.
-- One row per decision rule and row of decision_sums.
{% set weighed = ['applicants', 'accepted', 'profit', 'profit_accept_all'] + (['accepted_exposure', 'losses', 'loss_square'] if job.rules else []) %}
with stacked as (
    select
        unnest(range({{ decisions | length }})) as decision,
        is_holdout,
        is_bad,
        in_group,
        {% for attribute in attributes %}
        group_{{ loop.index0 }},
        {% endfor %}
        {% for sum in ['accounts', 'accepted_accounts', 'moment_0', 'moment_1', 'moment_2'] + weighed %}
        unnest(cast([{% for _ in decisions %}{{ sum }}_{{ loop.index0 }}{{ ', ' if not loop.last }}{% endfor %}] as {{ 'bigint' if sum.endswith('accounts') else 'double' }}[])) as {{ sum }},
        {% endfor %}
        all_weight as all_applicants,
        all_accounts as usable_accounts
    from {{ ref('decision_sums') }}
    where is_usable
),

factors as (
    select
        stacked.*,
        coalesce(class_factors.factor, 1) as factor
    from stacked
    inner join {{ ref('rule_decisions') }} using (decision)
    left join {{ ref('class_factors') }} using (scenario_id, is_bad)
)

select
    * exclude (factor) replace (
        {% for sum in weighed + ['all_applicants'] %}
        factor * {{ sum }} as {{ sum }},
        {% endfor %}
        {% for power in range(3) %}
        factor * factor * moment_{{ power }} as moment_{{ power }}{{ ',' if not loop.last }}
        {% endfor %}
    )
from factors
