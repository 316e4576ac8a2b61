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
    cast(sum(spans.last_place + 1) over (
        order by population_id, spans.bucket rows between unbounded preceding and current row
    ) - spans.last_place as integer) as first_slot
from spans
