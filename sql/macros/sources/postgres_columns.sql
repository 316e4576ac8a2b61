-- For Postgres: the columns that the user may read, of the tables and views whose names are among some words.
-- One row per column.
select
    format('%I.%I', spaces.nspname, relations.relname) as relation,
    attributes.attname::text as name,
    kinds.typname::text as type,
    current_setting('extra_float_digits')::integer > 0 and current_setting('DateStyle') like 'ISO%' as prints_exactly
from pg_class as relations
inner join pg_namespace as spaces on relations.relnamespace = spaces.oid
inner join pg_attribute as attributes on relations.oid = attributes.attrelid
inner join pg_type as kinds on attributes.atttypid = kinds.oid
where
    lower(relations.relname) in ({{ words }})
    and relations.relkind in ('r', 'p', 'v', 'm', 'f')
    and attributes.attnum > 0
    and not attributes.attisdropped
    and has_schema_privilege(spaces.oid, 'usage')
    and has_column_privilege(relations.oid, attributes.attnum, 'select')
order by relation, attributes.attnum
