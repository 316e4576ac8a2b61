-- The sums of decision_sums, with each class weighted to the scenario's bad rate as its training rows require.
-- One row per decision rule and row of decision_sums.
with stacked as (
    select
        unnest(range({{ decisions | length }})) as decision,
        is_holdout,
        is_bad,
        in_group,
        {% for attribute in attributes %}
        group_{{ loop.index0 }},
        {% endfor %}
        {% for sum in ['accounts', 'applicants', 'accepted', 'profit', 'profit_accept_all', 'moment_0', 'moment_1', 'moment_2'] %}
        unnest(cast([{% for _ in decisions %}{{ sum }}_{{ loop.index0 }}{{ ', ' if not loop.last }}{% endfor %}] as {{ 'bigint' if loop.first else 'double' }}[])) as {{ sum }},
        {% endfor %}
        usable_accounts
    from {{ ref('decision_sums') }}
),

factors as (
    select
        stacked.*,
        coalesce(
            case when is_bad then bad_rate else 1 - bad_rate end * {{ ratio(
                'sum(applicants) filter (where not is_holdout) over (partition by decision)',
                'sum(applicants) filter (where not is_holdout) over (partition by decision, is_bad)'
            ) }},
            1
        ) as factor
    from stacked
    inner join {{ ref('rule_decisions') }} using (decision)
    inner join {{ ref('scenarios') }} using (scenario_id)
)

select
    * exclude (factor) replace (
        {% for sum in ['applicants', 'accepted', 'profit', 'profit_accept_all'] %}
        factor * {{ sum }} as {{ sum }},
        {% endfor %}
        {% for power in range(3) %}
        factor * factor * moment_{{ power }} as moment_{{ power }}{{ ',' if not loop.last }}
        {% endfor %}
    )
from factors
