-- For each bucket with bins to split, the span of those bins, laid out as slots that a row can find by equality.
with spans as (
    select
        population_id,
        bucket,
        min(low) as low,
        max(high) as high,
        4 * (count(*) - 1) as last_place
    from {{ ref('splits') }}
    group by population_id, bucket
)

select
    spans.*,
    populations.score_id,
    populations.segmentation,
    populations.segment_value,
    populations.is_holdout,
    dense_rank() over (order by populations.score_id, populations.segmentation, spans.bucket) as open_bucket,
    cast(sum(spans.last_place + 1) over (
        order by population_id, spans.bucket rows between unbounded preceding and current row
    ) - spans.last_place as integer) as first_slot
from spans
inner join {{ ref('populations') }} using (population_id)
