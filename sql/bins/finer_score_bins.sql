-- The score bins, with each split bin replaced by its parts.
{% from 'macros/bins.sql' import pivoted with context %}
select score_bins.*
from score_bins
anti join splits using (pool, low)
union all by name
select
    pool,
    cast(bucket as integer) as bucket,
    is_settled,
    {{ pivoted() | indent }}
from parts
group by pool, bucket, parent_low, is_settled, part
