-- The ranked training rows in the bands of score `j`, which end at the `edges`, with their cash flows under scenario `i`.
-- One row per band, kind of loan and ending.
{% from 'macros/cash_flows.sql' import loan_cells with context %}
{% from 'macros/placing.sql' import cell with context %}
{% set parts | by_name %}
    sum(lent_years * rate_{{ i }}) as interest,
    sum(lent_years * funding_rate_{{ i }}) as funding,
    sum(lent_years * servicing_{{ i }}) as servicing,
    sum(lent_years * capital_{{ i }}) as capital_years,
    sum(lent_years * capital_{{ i }} * hurdle_{{ i }}) as capital_due,
    sum(lent_years * capital_{{ i }} * (hurdle_{{ i }} - funding_rate_{{ i }})) as capital_cost,
    sum(lost) as losses,
{% endset %}
{% call loan_cells(i, ['place'], parts, factors) %}
select
    *,
    {{ cell('score_' ~ j, edges) | indent }} as place
from {{ ref('scored_accounts') }}
where is_usable and not is_holdout and not is_knocked_out and isfinite(score_{{ j }})
{% endcall %}
