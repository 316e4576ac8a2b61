-- The labels in a text column. None for a column of ids or free text.
select distinct {{ name | identifier }} as label
from {{ parsed }}
where
    {{ name | identifier }} is not null
    and (select count(distinct {{ name | identifier }}) from (from {{ parsed }} limit 2000)) <= 200
order by label
limit 2000
