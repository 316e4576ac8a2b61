-- The mean, and the second and third moments about it, of observed profit.
-- One row per segment. Each run's sums are about its own centre, so that shifting them to the mean loses few digits.
with runs as (
    select segment_id, low, high, weight, centre, power_1, power_2, power_3 from {{ ref('profit_runs') }} where low < high
    union all
    -- A run of one value is its own centre.
    select segment_id, low, high, weight, low as centre, 0 as power_1, 0 as power_2, 0 as power_3
    from {{ ref('profit_runs') }}
    where low = high
),

means as (
    select
        segment_id,
        sum(weight) as total,
        min(low) = max(high) as is_constant,
        fsum(power_1 + weight * centre) / sum(weight) as mean
    from runs
    group by segment_id
),

shifted as (
    select
        *,
        means.mean - runs.centre as shift
    from runs
    inner join means using (segment_id)
)

select
    segment_id,
    total,
    mean,
    case
        when is_constant then 0
        else greatest(0, sum(power_2 - 2 * shift * power_1 + shift * shift * weight) / total)
    end as moment_2,
    sum(power_3 - 3 * shift * power_2 + 3 * shift * shift * power_1 - shift * shift * shift * weight) / total as moment_3
from shifted
group by segment_id, mean, total, is_constant
