-- What a user has added to a views.duckdb, which is attached as sqlcut_old.
select table_name as name
from duckdb_tables()
where database_name = 'sqlcut_old'
union all
select view_name as name
from duckdb_views()
where
    database_name = 'sqlcut_old'
    and not regexp_matches(sql, 'sqlcut_(stored|pointed)\(')
    and not (view_name in ('runs', 'approvals') and contains(sql, 'read_text('))
order by name
