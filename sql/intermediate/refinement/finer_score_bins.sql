-- The score bins, with each split bin replaced by its parts.
{% from 'macros/bins.sql' import pivoted with context %}
select score_bins.*
from {{ ref('score_bins') }}
anti join {{ ref('splits') }} using (population_id, low)
union all by name
select
    parents.population_id,
    parents.bucket,
    parents.is_settled,
    {{ pivoted() | indent }}
from {{ ref('parts') }}
inner join (select split, population_id, bucket, is_settled from {{ ref('splits') }}) as parents using (split)
group by split, parents.population_id, parents.bucket, parents.is_settled, parts.part
