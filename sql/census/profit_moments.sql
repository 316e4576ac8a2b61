-- The mean, and the second and third moments about it, of observed profit.
-- One row per segment. A run of one value is taken as it is; a wider run is shifted from its power sums.
with means as (
    select
        segment_id,
        sum(weight) as weight,
        min(low) = max(high) as is_constant,
        fsum(case when low = high then weight * low else power_1 + weight * {{ centre | double }} end)
        / sum(weight) as mean
    from profit_runs
    group by segment_id
),

shifted as (
    select
        runs.*,
        runs.low - means.mean as gap,
        means.mean - {{ centre | double }} as shift
    from profit_runs as runs
    inner join means using (segment_id)
),

moments as (
    select
        segment_id,
        sum(case
            when low = high then weight * gap * gap
            else power_2 - 2 * shift * power_1 + shift * shift * weight
        end) as squares,
        sum(case
            when low = high then weight * gap * gap * gap
            else power_3 - 3 * shift * power_2 + 3 * shift * shift * power_1 - shift * shift * shift * weight
        end) as cubes
    from shifted
    group by segment_id
)

select
    segment_id,
    means.mean,
    case when means.is_constant then 0 else greatest(moments.squares, 0) / means.weight end as moment_2,
    moments.cubes / means.weight as moment_3
from means
inner join moments using (segment_id)
