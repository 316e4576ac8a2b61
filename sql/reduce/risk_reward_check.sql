-- What the risk-reward cut-off found on a sample earns on every training row, in narrow bands of P(good).
-- One row per band.
{% from 'macros/sums.sql' import reweighted with context %}
{% set weighted = reweighted(good_weight, bad_weight) ~ ' * ' ~ margin %}
select
    cast(floor(model_probability * 50000) as integer) as band,
    sum({{ weighted }}) as margin,
    sum(greatest({{ weighted }}, 0)) as gains,
    sum(case when model_risk_reward >= {{ cutoff | double }} then {{ weighted }} else 0 end) as accepted_margin
from ({{ staged }}) as staged
where not is_holdout
group by 1
