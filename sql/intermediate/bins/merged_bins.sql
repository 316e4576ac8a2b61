-- `first_bins` for a book whose single scores were merged.
{% from 'macros/bins.sql' import pivoted with context %}
select
    population_id,
    bucket,
    false as is_settled,
    {{ pivoted() | indent }}
from {{ ref('merged_parts') }}
group by population_id, bucket, merged_parts.low
