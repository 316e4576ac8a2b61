-- The ranked training rows in the bands of score `j`, which end at the `edges`, with their cash flows under scenario `i`.
-- One row per band, kind of loan and ending.
{% from 'macros/cash_flows.sql' import loan_cells, sum_times with context %}
{% from 'macros/placing.sql' import cell with context %}
{% set parts | by_name %}
    {{ sum_times(i, 'lent_years', ['rate']) }} as interest,
    {{ sum_times(i, 'lent_years', ['funding_rate']) }} as funding,
    {{ sum_times(i, 'lent_years', ['servicing']) }} as servicing,
    {{ sum_times(i, 'lent_years', ['capital']) }} as capital_years,
    {{ sum_times(i, 'lent_years', ['capital', 'hurdle']) }} as capital_due,
    {{ sum_times(i, 'lent_years', ['capital', 'funding_rate']) }} as capital_funding,
    sum(lent_years) as balance_years,
    sum(lost) as losses,
{% endset %}
{% call loan_cells(i, ['place'], parts, factors, by_rate=false) %}
select
    *,
    {{ cell('score_' ~ j, edges) | indent }} as place
from {{ ref('scored_accounts') }}
where is_usable and not is_holdout and not is_knocked_out and isfinite(score_{{ j }})
{% endcall %}
