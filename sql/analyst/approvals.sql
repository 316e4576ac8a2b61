-- The log of approvals, oldest first.
select
    cast(number as bigint) as number,
    cast(run_id as varchar) as run_id,
    cast(job as varchar) as job,
    cast(approved_at as timestamp) as approved_at,
    cast(approved_by as varchar) as approved_by,
    cast(why as varchar) as why,
    cast(previous_run_id as varchar) as previous_run_id,
    cast(changes as varchar) as changes,
    cast(despite as varchar) as despite,
    cast(option as varchar) as option,
    cast(scenario as varchar) as scenario
from (
    values
    {% for entry in log %}
    (
        {{ entry.number | literal }}, {{ entry.run_id | literal }}, {{ entry.job | literal }},
        {{ entry.approved_at | literal }}, {{ entry.approved_by | literal }}, {{ entry.why | literal }},
        {{ entry.previous_run_id | literal }}, {{ entry.changes | literal }}, {{ entry.despite | literal }},
        {{ entry.option | literal }}, {{ entry.scenario | literal }}
    ),
    {% endfor %}
    (null, null, null, null, null, null, null, null, null, null, null)
) as entries (number, run_id, job, approved_at, approved_by, why, previous_run_id, changes, despite, option, scenario)
where number is not null
order by number
