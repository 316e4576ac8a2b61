-- The central table: runs of adjacent scores, with tied scores always together.
-- One row per pool and bin. `low` and `high` are observed, oriented scores; a bin of one score has them equal.
{% from 'macros/bins.sql' import pivoted with context %}
select
    pools.pool,
    cast(buckets.bucket as integer) as bucket,
    false as is_settled,
    {{ pivoted() | indent }}
from buckets
inner join segment_members as members on buckets.segment_id = members.scanned_id
inner join pools
    on
        buckets.score_id = pools.score_id
        and members.segment_id = pools.segment_id
        and buckets.is_holdout = pools.is_holdout
group by pools.pool, buckets.bucket, buckets.part
