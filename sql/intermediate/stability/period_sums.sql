-- Each period's accounts in the cells of `period_edges`.
-- One row per score, period, sample, class, cell and scenario.
{% from 'macros/scans.sql' import by_scenario with context %}
select
    period_cells.score_id,
    period_cells.period,
    period_cells.is_holdout,
    period_cells.is_usable,
    period_cells.is_bad,
    period_edges.edge,
    period_edges.band,
    sum(period_cells.accounts) as accounts,
    sum(period_cells.weight) as applicants,
    sum({{ 'period_cells.inferred' if job.infers else '0e0' }}) as inferred,
    {{ by_scenario(['margin', 'base'], 'sum') | indent }}
from {{ ref('period_cells') }}
left join {{ ref('period_edges') }}
    on
        period_cells.score_id = period_edges.score_id
        and period_cells.low >= period_edges.edge and period_cells.low < period_edges.edge_above
group by period_cells.score_id, period, is_holdout, is_usable, is_bad, edge, band
