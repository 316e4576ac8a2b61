-- The sampled training rows, in an order that depends on their values alone.
-- One row per sampled account.
select
    {% for name in extra %}
    {{ name }},
    {% endfor %}
    is_bad,
    weight,
    margin_{{ scenario }} as margin,
    base_{{ scenario }} as base,
    coalesce(exposure, 0) as exposure
from {{ ref('sampled_rows') }}
order by all
