-- Training accounts on a grid of P(good) against the log of the expected gain.
-- One row per occupied cell.
{% from 'macros/sums.sql' import counted, reweighted with context %}
with placed as (
    select
        * replace ({{ reweighted(good_weight, bad_weight) }} as weight),
        floor((model_probability - {{ probability.low | double }}) / {{ probability.width | double }}) as probability_place,
        floor((model_log_gain - {{ log_gain.low | double }}) / {{ log_gain.width | double }}) as gain_place
    from ({{ staged }}) as staged
    where not is_holdout and model_log_gain is not null
)

select
    cast(least(greatest(probability_place, 0), {{ cells - 1 }}) as integer) as probability_band,
    cast(least(greatest(gain_place, 0), {{ cells - 1 }}) as integer) as gain_band,
    {{ counted() }} as accounts,
    fsum(weight) as applicants,
    fsum(case when is_bad then weight else 0 end) as bads,
    fsum(weight * {{ margin }}) as margin
from placed
group by 1, 2
