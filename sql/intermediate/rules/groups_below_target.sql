-- For each attribute that has a sizeable group below the target ratio, its worst case and how many rules have one.
-- One row per such attribute.
select
    attribute,
    count(distinct decision) as rules,
    min(adverse_impact_ratio) as ratio,
    first(protected_group order by round(adverse_impact_ratio, 12), protected_group) as protected_group
from {{ ref('group_rates') }}
where is_below_target and is_large
group by attribute
order by attribute
