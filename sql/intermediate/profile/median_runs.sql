-- The runs of profits in which half of the weight is reached: one, or two when it falls between them.
with counted as (
    select
        segment_id,
        low,
        high,
        weight,
        sum(weight) over (
            partition by segment_id order by low rows between unbounded preceding and current row
        ) as reached,
        sum(weight) over (partition by segment_id) as total
    from {{ ref('profit_runs') }}
)

select
    counted.segment_id,
    counted.low,
    counted.high,
    counted.weight / counted.total as share,
    counted.low + (counted.high - counted.low)
    * least(1, greatest(0, 1 - (counted.reached - counted.total / 2) / counted.weight)) as median
from counted
where
    counted.reached >= counted.total * (0.5 - 1e-13)
    and counted.reached - counted.weight <= counted.total * (0.5 + 1e-13)
