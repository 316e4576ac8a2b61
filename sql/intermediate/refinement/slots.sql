-- Each bin to split, once for every slot that it touches.
{% from 'macros/placing.sql' import slot with context %}
select
    splits.split,
    splits.partition_id,
    splits.low,
    splits.high,
    splits.parts,
    splits.is_wide,
    splits.magnitudes,
    unnest(generate_series({{ slot('splits.low', 'windows') }}, {{ slot('splits.high', 'windows') }})) as slot
from {{ ref('splits') }}
inner join {{ ref('windows') }} using (population_id, bucket)
