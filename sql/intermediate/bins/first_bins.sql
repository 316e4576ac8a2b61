-- The first scan's buckets as bins: runs of adjacent scores, with tied scores always together.
-- One row per population and bin. `low` and `high` are observed, oriented scores; a bin of one score has them equal.
{% from 'macros/bins.sql' import pivoted with context %}
select
    populations.population_id,
    cast(buckets.bucket as integer) as bucket,
    false as is_settled,
    {{ pivoted() | indent }}
from {{ ref('buckets') }}
inner join {{ ref('segment_members') }} as members on buckets.segment_id = members.scanned_id
inner join {{ ref('populations') }}
    on
        buckets.score_id = populations.score_id
        and members.segment_id = populations.segment_id
        and buckets.is_holdout = populations.is_holdout
where buckets.standing = 0
group by populations.population_id, buckets.bucket, buckets.part
