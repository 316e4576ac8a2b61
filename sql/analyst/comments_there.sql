-- The comment on each table, view and column of a target's schema. A table's or a view's own has no column name.
{% if is_postgres %}
with relations as (
    select pg_class.oid, cast(pg_class.relname as text) as name
    from pg_class
    inner join pg_namespace on pg_class.relnamespace = pg_namespace.oid
    where pg_namespace.nspname = {{ schema | literal }} and pg_class.relkind in ('r', 'v')
)

select name, cast(null as text) as column_name, obj_description(oid, 'pg_class') as comment
from relations
union all
select relations.name, cast(pg_attribute.attname as text), col_description(relations.oid, pg_attribute.attnum)
from relations
inner join pg_attribute on relations.oid = pg_attribute.attrelid
where pg_attribute.attnum > 0 and not pg_attribute.attisdropped
{% else %}
select name, column_name, comment
from (
    select database_name, schema_name, table_name as name, null as column_name, comment from duckdb_tables()
    union all
    select database_name, schema_name, view_name, null, comment from duckdb_views()
    union all
    select database_name, schema_name, table_name, column_name, comment from duckdb_columns()
) as described
where database_name = {{ catalog | literal }} and schema_name = {{ schema | literal }}
{% endif %}
