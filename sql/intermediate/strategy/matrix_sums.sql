-- The matrix's cells under each scenario, reweighted, with what each score's best single cut-off does to them.
-- One row per scenario and row of `matrix_cells`. Rows that are knocked out or left out are in no band.
{% from 'macros/scenario_sums.sql' import by_scenario with context %}
with paid as (
    select
        * replace (
            {% for axis in [0, 1] %}
            case when cell_{{ axis }} >= 0 then low_{{ axis }} else cast('Infinity' as double) end as low_{{ axis }}{{ ',' if not loop.last }}
            {% endfor %}
        ),
        {{ by_scenario(['margin', 'square', 'base']) | indent(8) }}
    from {{ ref('matrix_cells') }}
),

banded as (
    select
        paid.*,
        paid.is_knocked_out or (
            (paid.cell_0 >= 0 or rival_0.no_score <> 'exclude') and (paid.cell_1 >= 0 or rival_1.no_score <> 'exclude')
        ) as is_counted,
        {% for axis in [0, 1] %}
        case when is_counted and not paid.is_knocked_out then bands_{{ axis }}.band end as band_{{ axis }},
        not paid.is_knocked_out and paid.low_{{ axis }} >= rival_{{ axis }}.threshold
        and (paid.cell_{{ axis }} >= 0 or rival_{{ axis }}.no_score = 'accept') as is_taken_{{ axis }},
        {% endfor %}
        case when paid.is_bad then curves.bad_factor else curves.good_factor end as factor
    from paid
    inner join {{ ref('curves') }} on paid.scenario_id = curves.scenario_id and curves.population_id = 0
    {% for axis in [0, 1] %}
    inner join {{ ref('matrix_rivals') }} as rival_{{ axis }} on paid.scenario_id = rival_{{ axis }}.scenario_id and rival_{{ axis }}.axis = {{ axis }}
    asof inner join (select * from {{ ref('matrix_bands') }} where axis = {{ axis }}) as bands_{{ axis }} on paid.low_{{ axis }} >= bands_{{ axis }}.edge
    {% endfor %}
)

select
    scenario_id,
    is_holdout,
    is_bad,
    is_counted,
    {% for axis in [0, 1] %}
    band_{{ axis }},
    is_taken_{{ axis }},
    case when band_{{ axis }} > 0 then low_{{ axis }} end as low_{{ axis }},
    case when band_{{ axis }} > 0 then high_{{ axis }} end as high_{{ axis }},
    {% endfor %}
    accounts,
    factor * weight as applicants,
    factor * {{ 'inferred' if job.infers else 0 }} as inferred,
    factor * {{ 'exposure' if columns.exposure else 'cast(null as double)' }} as exposure,
    factor * margin as margin,
    factor * factor * square as square,
    factor * base as base
from banded
