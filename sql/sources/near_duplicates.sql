-- Labels in a text column that differ only in letter case or a closing full stop.
-- At most one row, and none for a column of ids or free text.
with labels as (
    select distinct {{ name | identifier }} as label
    from {{ parsed }}
    where (select count(distinct {{ name | identifier }}) from (from {{ parsed }} limit 2000)) <= 200
)

select
    min(label) as one,
    max(label) as other
from labels
group by rtrim(lower(label), '.')
having count(*) > 1
order by one
limit 1
