-- The rows of the bins to split, each with its part. A row's cell leads to its windows, and its slot there to its bin.
-- Each join has a step of its own, so that the planner cannot merge them into one that multiplies the rows.
{% from 'macros/placing.sql' import slot with context %}
select
    placed.* exclude (population_id, bucket, slot),
    slots.split,
    slots.partition_id,
    case
        when slots.parts = 0 then placed.score
        {% if by_magnitude %}
        when slots.is_wide then floor(ln(greatest(abs(placed.score), 1e-300)) * slots.parts / slots.magnitudes)
        {% endif %}
        else floor((placed.score - slots.low) / (slots.high - slots.low) * slots.parts)
    end as part
from (
    select
        open_rows.*,
        {{ slot('open_rows.score', 'windows') | indent(8) }} as slot
    from (
        {{ open_rows }}
    ) as open_rows
    inner join {{ ref('window_cells') }} as windows on open_rows.population_id = windows.population_id and open_rows.bucket = windows.bucket
    where open_rows.score between windows.low and windows.high
) as placed
inner join {{ ref('slots') }} on placed.slot = slots.slot
where placed.score between slots.low and slots.high
