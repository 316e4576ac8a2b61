-- The open bins to split in this rescan, and into how many parts; 0 parts means single scores.
-- A sweep has room for so many accounts at once. It takes one `shelf` of them, or with `all_shelves` every shelf in turn.
with chosen as (
    select
        population_id,
        low,
        max(parts) as narrower,
        bool_or(parts is null) as is_searched,
        min(urgency) as urgency
    from {{ ref('open_bins') }}
    {% if all_shelves %}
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
        coalesce(sum(least(running.accounts, {{ sweep }})) over (
            order by chosen.urgency, running.population_id, running.position rows between unbounded preceding and 1 preceding
        ), 0) // {{ sweep or 1 }} as shelf
    from {{ ref('running') }}
    inner join chosen using (population_id, low)
),

parted as (
    select
        *,
        {% if sweep %}
        {{ sweep }} / 2 as parts
        {% else %}
        greatest(narrower, case when is_searched then greatest(8, ceil(accounts * parts_per_account)) end) as parts
        {% endif %}
    from sized
    {% if all_shelves %}
    where accounts <= {{ sweep }} and not is_settled
    {% elif sweep %}
    where shelf = 0
    {% elif coarse_only %}
    where urgency = 0
    {% endif %}
)

select
    cast(row_number() over (order by population_id, low) as integer) as split,
    cast(shelf as integer) as shelf,
    population_id,
    bucket,
    low,
    high,
    accounts,
    {{ 'true as ' if all_shelves }}is_settled,
    -- Scores of one sign that span many powers of ten are parted by magnitude.
    (low >= 0 and high > 1e3 * low and high > 1e-290) or (high <= 0 and low < 1e3 * high and low < -1e-290) as is_wide,
    abs(ln(greatest(abs(high), 1e-300)) - ln(greatest(abs(low), 1e-300))) as magnitudes,
    case when accounts <= {{ 2 if sweep else 'case when is_searched then 4 else 2 end' }} * parts then 0 else cast(parts as bigint) end as parts
from parted
