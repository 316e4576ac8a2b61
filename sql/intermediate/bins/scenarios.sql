-- The job's scenarios. A scan numbers its columns by `scenario_id`.
select
    given.scenario_id,
    scenario,
    cast(bad_rate as double) as bad_rate,
    is_per_unit
from (
    values
    {% for scenario in scenarios %}
    ({{ [loop.index0, scenario.name, scenario.bad_rate, scenario.is_per_unit] | map('literal') | join(', ') }}){{ ',' if not loop.last }}
    {% endfor %}
) as given (scenario_id, scenario, bad_rate, is_per_unit)
