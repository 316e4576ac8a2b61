-- The mean, and the second and third moments about it, of observed profit.
-- One row per segment. Each run's sums are about its own centre, so that shifting them to the mean loses no digits.
with means as (
    select
        segment_id,
        sum(weight) as total,
        min(low) = max(high) as is_constant,
        fsum(case when low = high then weight * low else power_1 + weight * centre end) / sum(weight) as mean
    from {{ ref('profit_runs') }}
    group by segment_id
),

shifted as (
    select
        *,
        means.mean - runs.centre as shift
    from {{ ref('profit_runs') }} as runs
    inner join means using (segment_id)
)

select
    segment_id,
    mean,
    case
        when is_constant then 0
        else greatest(0, sum(power_2 - 2 * shift * power_1 + shift * shift * weight) / total)
    end as moment_2,
    sum(power_3 - 3 * shift * power_2 + 3 * shift * shift * power_1 - shift * shift * shift * weight) / total as moment_3
from shifted
group by segment_id, mean, total, is_constant
