{#
  views.duckdb. The views name no run and find their files when they are asked, so an open connection sees each new run.
  They read only under runs/, whose files never change: a file behind a link could be switched in the middle of a read.
  DuckDB binds a view to make it. So that this is cheap, two macros stand in for the real ones until the views are made.
#}
{% macro manifest(pointer) -%}
(select max(json_extract_string(content, '$.run_id')) from read_text({{ out | literal }} || {{ pointer }} || '/manifest.jso[n]'))
{%- endmacro %}
create schema history;
create schema approved;
create macro sqlcut_stored(name) as table
    select * from read_parquet(
        case name {% for name, file in samples.items() %}when {{ name | literal }} then {{ file | literal }} {% endfor %}end,
        hive_partitioning = false
    );
create macro sqlcut_pointed(name, pointer) as table select * from main.sqlcut_stored(name);
create macro sqlcut_approved(name) as table select * from main.sqlcut_stored(name);
{# A view lists its columns, so that it stays valid in an open connection when a later release adds one. #}
{% for name, types in tables.items() %}
{% set columns = types | map('identifier') | join(', ') %}
create view history.{{ name | identifier }} as select {{ columns }} from main.sqlcut_stored({{ name | literal }});
create view main.{{ name | identifier }} as select {{ columns }} from main.sqlcut_pointed({{ name | literal }}, 'current');
create view approved.{{ name | identifier }} as select {{ columns }} from main.sqlcut_approved({{ name | literal }});
{% endfor %}
create or replace macro sqlcut_stored(name) as table
    select * from read_parquet({{ out | literal }} || 'runs/*/' || name || '.parquet', union_by_name = true, hive_partitioning = false);
{# A run that was published after the query listed its files is not among them. That query gets the run before. #}
create or replace macro sqlcut_pointed(name, pointer) as table
    select stored.*
    from (
        select case when named.run_id > listed.run_id then listed.run_id else named.run_id end as run_id
        from (select {{ manifest('pointer') }} as run_id) as named
        cross join (select max(run_id) as run_id from main.sqlcut_stored('cutoffs')) as listed
    ) as chosen
    inner join main.sqlcut_stored(name) as stored on stored.run_id = chosen.run_id;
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
create or replace macro sqlcut_approved(name) as table
    select stored.*
    from main.sqlcut_approved_ids() as chosen
    inner join main.sqlcut_stored(name) as stored on stored.run_id = chosen.run_id;
create view main.runs as
    select
        json_extract_string(content, '$.run_id') as run_id,
        json_extract_string(content, '$.job.name') as job,
        cast(json_extract_string(content, '$.started_at') as timestamp) as started_at,
        run_id is not distinct from {{ manifest("'current'") }} as is_current,
        cast(json_extract_string(content, '$.source_rows') as bigint) as source_rows,
        json_extract_string(content, '$.chosen_method') as chosen_method,
        cast(json_array_length(content, '$.warnings') as bigint) as warnings,
        json_extract_string(content, '$.engine') as engine,
        json_extract_string(content, '$.versions.sqlcut') as sqlcut_version,
        json_extract_string(content, '$.run_id') in (select ids.run_id from main.sqlcut_approved_ids() as ids) as is_approved,
        coalesce(json_extract_string(content, '$.params'), '{}') as params,
        nullif(array_to_string(json_extract_string(content, '$.allowed[*]'), ', '), '') as allowed
    from read_text({{ (out ~ 'runs/*/manifest.json') | literal }});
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
        json_extract_string(content, '$.despite') as despite
    from read_text({{ (out ~ 'approvals/[0-9]*') | literal }})
    where ends_with(filename, '.json') or json_extract_string(content, '$.run_id') = {{ manifest("'approved'") }};
create macro sqlcut_definition() as {{ stamp | literal }};
