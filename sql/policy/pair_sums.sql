-- Each pair's cells under each scenario, reweighted, with the lowest score that each side of a cell can hold.
-- One row per ledger of the pair's first score, pair of cells and class.
{% from 'macros/scans.sql' import summed with context %}
with paid as (
    select
        *,
        {% for part in ['margin', 'square', 'base'] %}
        [{% for scenario in scenarios %}{{ summed(part, loop.index0) }}{{ ', ' if not loop.last }}{% endfor %}] as {{ part }}s{{ ',' if not loop.last }}
        {% endfor %}
    from pair_cells
)

select
    ledgers.ledger,
    first_edges.edge as edge_0,
    second_edges.edge as edge_1,
    paid.is_bad,
    cast(paid.accounts as double) as accounts,
    case when paid.is_bad then ledgers.bad_factor else ledgers.good_factor end as factor,
    factor * paid.weight as weight,
    factor * paid.{{ 'exposure' if columns.exposure else 'weight' }} as exposure,
    factor * paid.margins[ledgers.scenario_id + 1] as margin,
    factor * factor * paid.squares[ledgers.scenario_id + 1] as square,
    factor * paid.bases[ledgers.scenario_id + 1] as base
from paid
inner join ledgers on paid.score_id = ledgers.score_id and not ledgers.is_holdout
inner join pair_edges as first_edges on paid.score_id = first_edges.score_id and paid.cell_0 = first_edges.cell
inner join pair_edges as second_edges on paid.score_id + 1 = second_edges.score_id and paid.cell_1 = second_edges.cell
