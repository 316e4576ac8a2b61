-- Training accounts on a grid of P(good) against the log of the expected gain.
-- One row per occupied cell.
{% from 'macros/sums.sql' import counted, reweighted, total with context %}
{% macro place(value, axis) -%}
cast(least(greatest(floor(({{ value }} - {{ axis.low | double }}) / {{ axis.width | double }}), 0), {{ cells - 1 }}) as integer)
{%- endmacro %}
{% set weight = reweighted(good_weight, bad_weight) %}
select
    {{ place('model_probability', probability) }} as probability_band,
    {{ place('model_log_gain', log_gain) }} as gain_band,
    {{ counted() }} as accounts,
    {{ total(weight) }} as applicants,
    {{ total('case when is_bad then ' ~ weight ~ ' else 0 end') }} as bads,
    {{ total(weight ~ ' * ' ~ margin) }} as margin
from ({{ staged }}) as staged
where not is_holdout and model_log_gain is not null
group by 1, 2
