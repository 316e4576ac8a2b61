-- The sums of decision_sums, with each class weighted to the scenario's bad rate as its training rows require.
-- One row per decision rule and row of decision_sums.
{% from 'macros/helpers.sql' import ratio %}
with stacked as (
    {% for decision in decisions %}
    {% set i = loop.index0 %}
    select
        {{ i }} as decision,
        cast({{ scenarios[decision.scenario_id].bad_rate | literal }} as double) as bad_rate,
        is_holdout,
        is_bad,
        in_group,
        {% for attribute in attributes %}
        group_{{ loop.index0 }},
        {% endfor %}
        {% for sum in ['accounts', 'applicants', 'accepted', 'profit', 'profit_accept_all', 'moment_0', 'moment_1', 'moment_2'] %}
        {{ sum }}_{{ i }} as {{ sum }},
        {% endfor %}
        usable_accounts
    from decision_sums
    {{ 'union all' if not loop.last }}
    {% endfor %}
),

factors as (
    select
        *,
        coalesce(
            case when is_bad then bad_rate else 1 - bad_rate end * {{ ratio(
                'sum(applicants) filter (where not is_holdout) over (partition by decision)',
                'sum(applicants) filter (where not is_holdout) over (partition by decision, is_bad)'
            ) }},
            1
        ) as factor
    from stacked
)

select
    * exclude (bad_rate, factor) replace (
        {% for sum in ['applicants', 'accepted', 'profit', 'profit_accept_all'] %}
        factor * {{ sum }} as {{ sum }},
        {% endfor %}
        {% for power in range(3) %}
        factor * factor * moment_{{ power }} as moment_{{ power }}{{ ',' if not loop.last }}
        {% endfor %}
    )
from factors
