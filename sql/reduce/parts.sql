-- The open bins, each cut into parts or into single scores. A row's slot in its window leads to its bin.
-- Rows by open bin, part and class.
{% from 'macros/sums.sql' import by_class with context %}
{% call by_class(['split', 'part'], {'low': 'min(score)', 'high': 'max(score)'}) %}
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
{% endcall %}
