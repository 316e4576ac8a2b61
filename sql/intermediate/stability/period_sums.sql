-- Each period's accounts in the cells of `period_edges`.
-- One row per score, period, sample, class, cell and scenario. Band -1 has no score, and band -2 is knocked out.
{% from 'macros/scenario_sums.sql' import by_scenario with context %}
select
    period_cells.score_id,
    period_cells.period,
    period_cells.is_holdout,
    period_cells.is_usable,
    period_cells.is_bad,
    period_edges.edge,
    coalesce(period_edges.band, case when period_cells.is_knocked_out then -2 else -1 end) as band,
    sum(period_cells.accounts) as accounts,
    sum(period_cells.weight) as applicants,
    sum({{ 'period_cells.inferred' if job.infers else '0e0' }}) as inferred,
    {{ by_scenario(['margin', 'base'], 'sum') | indent }}
from {{ ref('period_cells') }}
left join {{ ref('period_edges') }}
    on
        period_cells.score_id = period_edges.score_id and period_cells.part is not null
        and period_cells.low >= period_edges.edge and period_cells.low < period_edges.edge_above
group by 1, 2, 3, 4, 5, 6, 7
