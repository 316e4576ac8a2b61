-- A seeded sample of the source, for `sqlcut init`.
select * exclude (sqlcut_place)
from (
    select
        *,
        row_number() over () as sqlcut_place
    from (select * from source limit {{ rows }}) as first_rows
) as numbered
where hash(sqlcut_place) % {{ one_in }} = 0
