-- What the risk-reward cut-off found on a sample earns on every training row, in narrow bands of P(good).
-- One row per band.
{% from 'macros/sums.sql' import reweighted with context %}
with paid as (
    select
        cast(floor(model_probability * 50000) as integer) as band,
        model_risk_reward >= {{ cutoff | double }} as is_accepted,
        {{ reweighted(good_weight, bad_weight) }} * {{ margin }} as earned
    from ({{ staged }}) as staged
    where not is_holdout
)

select
    band,
    sum(earned) as margin,
    sum(greatest(earned, 0)) as gains,
    sum(case when is_accepted then earned else 0 end) as accepted_margin
from paid
group by band
