-- The open bins to split in this rescan, and into how many parts; 0 parts means single scores.
-- A flat curve's rival bins go in partitions, each with `room` for so many accounts. Larger bins are narrowed first.
{% set is_partitioned = only == 'rivals' %}
with chosen as (
    select
        population_id,
        low,
        max(parts) as narrower,
        bool_or(parts is null) as is_searched,
        min(urgency) as urgency
    from {{ ref('open_bins') }}
    {% if is_partitioned %}
    where urgency = 1
    {% endif %}
    group by population_id, low
),

sized as (
    select
        running.population_id,
        running.bucket,
        running.low,
        running.high,
        running.accounts,
        running.is_settled,
        chosen.narrower,
        chosen.is_searched,
        chosen.urgency,
        {{ budget }} / nullif(sum(running.accounts) filter (where chosen.is_searched) over (), 0) as parts_per_account,
        {% if is_partitioned %}
        (sum(running.accounts) over (
            order by running.population_id, running.position rows between unbounded preceding and current row
        ) - running.accounts) // {{ room }} as partition_id
        {% else %}
        0 as partition_id
        {% endif %}
    from {{ ref('running') }}
    inner join chosen using (population_id, low)
),

parted as (
    select
        *,
        greatest(narrower, case when is_searched then greatest(8, ceil(accounts * parts_per_account)) end) as parts
    from sized
    {% if only == 'large' %}
    where accounts > {{ room }}
    {% elif only == 'coarse' %}
    where urgency = 0
    {% endif %}
)

select
    cast(row_number() over (order by population_id, low) as integer) as split,
    cast(partition_id as integer) as partition_id,
    population_id,
    bucket,
    low,
    high,
    accounts,
    {{ 'true as ' if is_partitioned }}is_settled,
    -- Scores of one sign that span many powers of ten are parted by magnitude.
    (low >= 0 and high > 1e3 * low and high > 1e-290) or (high <= 0 and low < 1e3 * high and low < -1e-290) as is_wide,
    abs(ln(greatest(abs(high), 1e-300)) - ln(greatest(abs(low), 1e-300))) as magnitudes,
    case when {{ 'true' if is_partitioned else 'accounts <= case when is_searched then 4 else 2 end * parts' }} then 0 else cast(parts as bigint) end as parts
from parted
