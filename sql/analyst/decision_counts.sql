-- The applicants by decision. One row per decision that was made.
select
    {{ names.decision | identifier }} as decision,
    count(*) as applicants,
    {{ 'count(*) filter (where %s)' % names.is_unseen_segment | identifier if 'is_unseen_segment' in names else 0 }} as unseen
from {{ relation }}
group by 1
