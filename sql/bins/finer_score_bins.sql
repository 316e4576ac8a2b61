-- The score bins, with each split bin replaced by its parts.
{% from 'macros/bins.sql' import pivoted with context %}
select score_bins.*
from score_bins
anti join splits using (pool, low)
union all by name
select
    parents.pool,
    parents.bucket,
    parents.is_settled,
    {{ pivoted() | indent }}
from parts
inner join (select split, pool, bucket, is_settled from splits) as parents using (split)
group by split, parents.pool, parents.bucket, parents.is_settled, parts.part
