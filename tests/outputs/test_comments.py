"""What views.duckdb and the database targets tell a dashboard of their tables and columns."""

import shutil
import uuid

import duckdb
import pytest
from jobs import job_for
from released import approve, restate

from sqlcut.job.loading import load_job
from sqlcut.pipeline import releasing

IN_DUCKDB = """
    select table_name, column_name, comment from duckdb_columns() where schema_name = '@' and not internal
    union all select view_name, null, comment from duckdb_views() where schema_name = '@' and not internal
    union all select table_name, null, comment from duckdb_tables() where schema_name = '@'
"""
IN_POSTGRES = """
    select table_name, column_name, col_description(('@.' || table_name)::regclass, ordinal_position)
    from information_schema.columns where table_schema = '@'
    union all select table_name, null, obj_description(('@.' || table_name)::regclass)
    from information_schema.tables where table_schema = '@'
"""


def described(run, *prefixes):
    return {
        (prefix + table, column, about["description"])
        for table, entry in run.manifest["tables"].items()
        for column, about in [(None, entry), *entry["columns"].items()]
        for prefix in prefixes
    }


def reworded(run, text):
    run.manifest["tables"]["cutoffs"]["columns"]["profit"]["description"] = text
    return restate(run, tables=run.manifest["tables"])


def test_every_view_of_the_folder_has_its_comments_and_a_pruned_table_keeps_them(runs, wide):
    out = wide.path.parents[1]
    releasing.mend_views(out)
    shutil.rmtree(wide.path)
    newest = reworded(runs[1], "O'Brien's; -- profit")
    releasing.mend_views(out)
    with duckdb.connect(out / "views.duckdb", read_only=True) as connection:
        for schema in ("main", "approved", "history"):
            found = set(connection.execute(IN_DUCKDB.replace("@", schema)).fetchall())
            assert found >= described(newest, "") | {row for row in described(wide, "") if row[0] == "stress"}
            assert [row for row in found if not row[2]] == []


@pytest.mark.parametrize("kind", ["duckdb", "postgres"])
def test_a_target_gets_every_comment_and_one_of_an_earlier_release_is_brought_up_to_date(kind, runs, tmp_path, request):
    schema, (older, newer) = f"s{uuid.uuid4().hex}", runs
    server = request.getfixturevalue("postgres") if kind == "postgres" else None
    place = f"'{server.dsn()}' as wh (type postgres)" if server else f"'{tmp_path}/target.duckdb' as wh"
    job = load_job(job_for(name=older.job, publish={"setup": [f"attach {place}"], "schema": f"wh.{schema}"}), {})

    def ask(sql):
        if server:
            return server.execute(sql.replace("@", schema))
        with duckdb.connect(tmp_path / "target.duckdb") as connection:
            return connection.execute(sql.replace("@", schema)).fetchall()

    def sent(run):
        assert releasing.publish(tmp_path / "out", run.run_id, job).failure is None
        return set(ask(IN_POSTGRES if server else IN_DUCKDB))

    approve(older)
    first = sent(older)
    assert first >= described(older, "", "current_", "approved_") and all(comment for *_, comment in first)

    # Earlier releases left the views and the logs' columns without comments.
    for bare in ("view @.current_cutoffs", "column @.current_cutoffs.profit", "column @.runs.job"):
        ask(f"comment on {bare} is null")
    assert sent(older) == first

    newer = reworded(newer, "O'Brien's $$ \\ profit")
    updated = sent(newer)
    assert updated >= described(newer, "", "current_", "approved_")
    assert sent(older) == updated
