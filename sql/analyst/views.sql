{#
  views.duckdb. The views name no run and find their files when they are asked, so an open connection sees each new run.
  They read only under runs/, whose files never change: a file behind a link could be switched in the middle of a read.

  Each view lists every run's files, and picks its own by name. Its columns are given, so DuckDB opens no other file:
  a damaged old run harms only `history`, a table that no run has is empty, and a column that a run lacks is NULL.
#}
{% macro pointed_at(pointer) -%}
(select max(content ->> '$.run_id') from read_text({{ (out ~ pointer ~ '/manifest.jso[n]') | literal }}))
{%- endmacro %}
{% macro describe(schema, name) -%}
comment on view {{ schema }}.{{ name | identifier }} is {{ comments[name].table | literal }};
{% for column, text in comments[name].columns.items() %}
comment on column {{ schema }}.{{ name | identifier }}.{{ column | identifier }} is {{ text | literal }};
{% endfor %}
{%- endmacro %}
create schema history;
create schema approved;
{# DuckDB binds a view to make it. So that this is cheap, and needs no run yet, these stand in until the views are made. #}
create macro sqlcut_files() as {{ sample | literal }};
create macro sqlcut_manifests(pointer) as table select '' as filename;

create macro sqlcut_stored(name, columns) as table
    select *
    from read_parquet(main.sqlcut_files(), schema = columns, filename = true, hive_partitioning = false)
    where parse_filename(filename) = name || '.parquet';
{# `chosen` comes first, so it lists no run that `stored` has not. It is never empty, or DuckDB 2 would open every file. #}
create macro sqlcut_pointed(name, columns, pointer) as table
    select stored.*
    from (
        select regexp_replace(coalesce(manifests.filename, 'no run/manifest.json'), 'manifest\.json$', name || '.parquet') as filename
        from (select 1) as one
        left join main.sqlcut_manifests(pointer) as manifests on true
    ) as chosen
    inner join main.sqlcut_stored(name, columns) as stored on stored.filename = chosen.filename;
{% for name, types in tables.items() %}
{% set columns %}main.{{ ('sqlcut_columns_of_' ~ name) | identifier }}(){% endset %}
create macro {{ columns }} as map {
    {% for column, type in types.items() %}
    {{ column | literal }}: {name: {{ column | literal }}, type: {{ type | literal }}, default_value: null},
    {% endfor %}
};
create view history.{{ name | identifier }} as
    select * exclude (filename) from main.sqlcut_stored({{ name | literal }}, {{ columns }});
create view main.{{ name | identifier }} as
    select * exclude (filename) from main.sqlcut_pointed({{ name | literal }}, {{ columns }}, 'current');
create view approved.{{ name | identifier }} as
    select * exclude (filename) from main.sqlcut_pointed({{ name | literal }}, {{ columns }}, 'approved');
{% for schema in ['history', 'main', 'approved'] %}
{{ describe(schema, name) }}
{% endfor %}
{% endfor %}

{# Each job's approved run: the one that `approved` leads to, and for other jobs the last in the log. #}
create macro sqlcut_approved_ids() as table
    select arg_max(run_id, place) as run_id
    from (
        select content ->> '$.job' as job, content ->> '$.run_id' as run_id, cast(content ->> '$.number' as double) as place
        from read_text({{ (out ~ 'approvals/[0-9]*.json') | literal }})
        union all
        select content ->> '$.job.name', content ->> '$.run_id', cast('infinity' as double)
        from read_text({{ (out ~ 'approved/manifest.jso[n]') | literal }})
    ) as approvals
    group by job;
create or replace macro sqlcut_files() as {{ (out ~ 'runs/*/*.parquet') | literal }};
{# A run that was published after the query listed its files is not among them. That query gets the run before. #}
create or replace macro sqlcut_manifests(pointer) as table
    with listed as (
        select filename, parse_filename(parse_dirpath(filename)) as run_id
        from read_text({{ (out ~ 'runs/*/manifest.json') | literal }})
    )
    select arg_max(filename, run_id) as filename
    from listed
    where pointer = 'current' and run_id <= {{ pointed_at('current') }}
    union all
    select filename
    from listed
    where pointer = 'approved' and run_id in (select ids.run_id from main.sqlcut_approved_ids() as ids);
create view main.runs as
    select
        json_extract_string(content, '$.run_id') as run_id,
        json_extract_string(content, '$.job.name') as job,
        cast(json_extract_string(content, '$.started_at') as timestamp) as started_at,
        run_id is not distinct from {{ pointed_at('current') }} as is_current,
        cast(json_extract_string(content, '$.source_rows') as bigint) as source_rows,
        json_extract_string(content, '$.chosen_method') as chosen_method,
        cast(json_array_length(content, '$.warnings') as bigint) as warnings,
        json_extract_string(content, '$.engine') as engine,
        json_extract_string(content, '$.versions.sqlcut') as sqlcut_version,
        json_extract_string(content, '$.run_id') in (select ids.run_id from main.sqlcut_approved_ids() as ids) as is_approved,
        coalesce(json_extract_string(content, '$.params'), '{}') as params,
        nullif(array_to_string(json_extract_string(content, '$.allowed[*]'), ', '), '') as allowed
    from read_text({{ (out ~ 'runs/*/manifest.json') | literal }})
    where json_valid(content);
create view main.approvals as
    select
        cast(json_extract_string(content, '$.number') as bigint) as number,
        json_extract_string(content, '$.run_id') as run_id,
        json_extract_string(content, '$.job') as job,
        cast(json_extract_string(content, '$.approved_at') as timestamp) as approved_at,
        json_extract_string(content, '$.approved_by') as approved_by,
        json_extract_string(content, '$.why') as why,
        json_extract_string(content, '$.previous_run_id') as previous_run_id,
        json_extract_string(content, '$.changes') as changes,
        json_extract_string(content, '$.despite') as despite,
        json_extract_string(content, '$.option') as option,
        json_extract_string(content, '$.scenario') as scenario
    from read_text({{ (out ~ 'approvals/[0-9]*') | literal }})
    where ends_with(filename, '.json') or json_extract_string(content, '$.run_id') = {{ pointed_at('approved') }};
{{ describe('main', 'runs') }}
{{ describe('main', 'approvals') }}
create macro sqlcut_definition() as {{ stamp | literal }};
