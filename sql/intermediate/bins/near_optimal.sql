-- The unbroken run of cut-offs around a best profit that stay within the tolerance of it.
-- One row per search with a range, and curve. It runs from just after `stricter` to just before `looser`.
{% from 'macros/bins.sql' import least_profit with context %}
with levels as (
    select
        search_id,
        search,
        curve_id,
        position,
        {{ least_profit('best') }} as least_profit,
        {{ least_profit('best_possible') }} as least_profit_possible
    from {{ ref('winners') }}
    where search in ('max_profit', 'constrained') and position > 0
),

breaks as (
    select
        levels.*,
        candidates.position as place,
        candidates.position > 0 and coalesce(candidates.merit >= levels.least_profit - candidates.slack, false) as is_near
    from {{ ref('candidates') }}
    inner join levels using (search_id, curve_id)
    where search_id in (-1{% for search in searches %}{{ ', %d' % loop.index0 if search in ('max_profit', 'constrained') }}{% endfor %})
)

select
    search_id,
    search,
    curve_id,
    least_profit_possible,
    max(place) filter (where not is_near and place < position) as stricter,
    coalesce(min(place) filter (where not is_near and place > position), max(place) + 1) as looser
from breaks
group by search_id, search, curve_id, least_profit_possible
