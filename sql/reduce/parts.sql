-- The open bins, each cut into parts or into single scores. A row's slot in its window leads to its bin.
-- One row per open bin, part and class.
{% from 'macros/scans.sql' import sums with context %}
select
    split,
    part,
    is_bad,
    min(score) as low,
    max(score) as high,
    {{ sums() | indent }}
from (
    select
        open_rows.*,
        slots.split,
        case
            when slots.parts = 0 then open_rows.score
            {% if by_magnitude %}
            when slots.is_wide then floor(ln(greatest(abs(open_rows.score), 1e-300)) * slots.parts / slots.magnitudes)
            {% endif %}
            else floor((open_rows.score - slots.low) / (slots.high - slots.low) * slots.parts)
        end as part
    from (
        {{ open_rows }}
    ) as open_rows
    inner join {{ ref('slots') }} on open_rows.slot = slots.slot
    where open_rows.score between slots.low and slots.high
) as parted
group by split, part, is_bad
