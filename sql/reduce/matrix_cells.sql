-- The usable rows by the cells of the matrix's two scores. A cell is cut at each of its score's `edges`, and -1 has no score.
-- One row per pair of cells, sample and class, and whether knocked out.
{% from 'macros/placing.sql' import score_cell with context %}
{% from 'macros/sums.sql' import by_outcome, sums with context %}
{% set first, second = axes %}
with placed as (
    select
        *,
        {{ score_cell(first, edges[0]) | indent(8) }} as cell_0,
        {{ score_cell(second, edges[1]) | indent(8) }} as cell_1
    from {{ ref('scored_accounts') }}
    where is_usable
)

select
    cell_0,
    cell_1,
    is_holdout,
    is_knocked_out,
    is_bad,
    min(score_{{ first }}) as low_0,
    max(score_{{ first }}) as high_0,
    min(score_{{ second }}) as low_1,
    max(score_{{ second }}) as high_1,
    {{ sums(without=['gross']) | indent }}
from {{ by_outcome('placed') }}
group by cell_0, cell_1, is_holdout, is_knocked_out, is_bad
