-- Each pair's cells under each scenario, reweighted, with the lowest score that each side of a cell can hold.
-- One row per curve of the pair's first score, pair of cells and class.
{% from 'macros/scenario_sums.sql' import by_scenario with context %}
with paid as (
    select
        *,
        {{ by_scenario(['margin', 'square', 'base']) | indent(8) }}
    from {{ ref('pair_cells') }}
)

select
    curves.curve_id,
    first_edges.edge as edge_0,
    second_edges.edge as edge_1,
    paid.is_bad,
    cast(paid.accounts as double) as accounts,
    case when paid.is_bad then curves.bad_factor else curves.good_factor end as factor,
    factor * paid.weight as weight,
    factor * paid.{{ 'exposure' if columns.exposure else 'weight' }} as exposure,
    factor * paid.margin as margin,
    factor * factor * paid.square as square,
    factor * paid.base as base
from paid
inner join {{ ref('curves') }} using (score_id, scenario_id)
inner join {{ ref('pair_curves') }} using (curve_id)
inner join {{ ref('pair_edges') }} as first_edges on paid.score_id = first_edges.score_id and paid.cell_0 = first_edges.cell
inner join {{ ref('pair_edges') }} as second_edges on pair_curves.challenger_id = second_edges.score_id and paid.cell_1 = second_edges.cell
