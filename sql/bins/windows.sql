-- For each bucket with bins to split, the span of those bins, laid out as slots that a row can find by equality.
with spans as (
    select
        pool,
        bucket,
        min(low) as low,
        max(high) as high,
        4 * (count(*) - 1) as last_place
    from splits
    group by pool, bucket
)

select
    spans.*,
    pools.score_id,
    pools.segmentation,
    pools.segment_value,
    pools.is_holdout,
    dense_rank() over (order by pools.score_id, pools.segmentation, spans.bucket) as open_bucket,
    cast(sum(spans.last_place + 1) over (
        order by pool, spans.bucket rows between unbounded preceding and current row
    ) - spans.last_place as bigint) as first_slot
from spans
inner join pools using (pool)
