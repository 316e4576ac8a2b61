-- The runs that the output folder still holds.
select
    run_id,
    job,
    cast(started_at as timestamp) as started_at,
    is_current,
    cast(source_rows as bigint) as source_rows,
    chosen_method,
    cast(warnings as bigint) as warnings,
    engine,
    sqlcut_version,
    is_approved,
    params,
    nullif(allowed, '') as allowed
from (
    values
    {% for run in runs %}
    {% set manifest = run.manifest %}
    (
        {{ run.run_id | literal }}, {{ manifest.job.name | literal }}, {{ manifest.started_at | literal }},
        {{ (run.run_id == current) | literal }}, {{ manifest.source_rows | literal }},
        {{ manifest.chosen_method | literal }}, {{ manifest.warnings | length }}, {{ manifest.engine | literal }},
        {{ manifest.versions.sqlcut | literal }}, {{ (run.run_id in approved) | literal }},
        {{ manifest.get('params', {}) | tojson | string | literal }}, {{ manifest.allowed | join(', ') | literal }}
    ){{ ',' if not loop.last }}
    {% endfor %}
) as runs (
    run_id, job, started_at, is_current, source_rows, chosen_method, warnings, engine, sqlcut_version, is_approved,
    params, allowed
)
order by started_at
