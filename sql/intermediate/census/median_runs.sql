-- The runs of profits in which half of the weight is reached: one, or two when it falls between them.
with counted as (
    select
        segment_id,
        centre,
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
    segments.*,
    counted.centre,
    counted.low,
    counted.high,
    counted.low < counted.high and counted.weight > 0.001 * counted.total as is_loose,
    counted.low + (counted.high - counted.low)
    * least(1, greatest(0, 1 - (counted.reached - counted.total / 2) / counted.weight)) as median
from counted
inner join {{ ref('segments') }} using (segment_id)
where
    counted.reached >= counted.total * (0.5 - 1e-13)
    and counted.reached - counted.weight <= counted.total * (0.5 + 1e-13)
