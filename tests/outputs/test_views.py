"""OUT/views.duckdb, as a dashboard uses it."""

import json
import os
import shutil
import subprocess
import sys
import threading

import duckdb
import pytest
from analyst_support import queried
from released import approve, job_file, killed, loose, strict

import sqlcut
from sqlcut.pipeline import releasing

pytestmark = pytest.mark.views

CUTOFFS = "select cutoff from {}.cutoffs where is_chosen order by run_id"


def opened(folder):
    return duckdb.connect(folder / "out" / "views.duckdb", read_only=True)


def cutoffs(connection):
    return [
        [cutoff for (cutoff,) in connection.execute(CUTOFFS.format(schema)).fetchall()]
        for schema in ("main", "approved", "history")
    ]


def test_an_open_connection_sees_each_run_and_each_approval(tmp_path):
    folder = tmp_path / "O'Brien [1] year=2020"
    folder.mkdir()
    first = strict(folder)
    written = os.stat(folder / "out" / "views.duckdb")
    with opened(folder) as connection:
        assert connection.execute("from duckdb_tables()").fetchall() == []
        assert cutoffs(connection) == [[2], [], [2]]
        approve(first)
        second = loose(folder)
        assert cutoffs(connection) == [[3], [2], [2, 3]]
        approve(second)
        assert cutoffs(connection) == [[3], [3], [2, 3]]
        for name in second.tables:
            seen = connection.execute(f"from {name}")
            assert [column[0] for column in seen.description] == second.table(name).columns
            assert sorted(seen.fetchall(), key=str) == sorted(second.table(name).rows(), key=str)
        for name in ("runs", "approvals"):
            seen = connection.execute(f"select to_json(t) from {name} as t order by run_id").fetchall()
            assert [json.loads(row) for (row,) in seen] == queried(f"from {name}", folder / "out")
    assert os.path.samestat(written, os.stat(folder / "out" / "views.duckdb"))


def test_a_reader_sees_one_whole_run_while_runs_publish_and_are_killed(runs, tmp_path):
    first = runs[1]
    releasing.mend_views(tmp_path / "out")
    stop, seen = threading.Event(), set()

    def poll(connection):
        while not stop.wait(0.02):
            try:
                seen.add(
                    tuple(connection.execute("select run_id, count(*) from strategy_table group by all").fetchall())
                )
            except duckdb.Error as error:
                seen.add(str(error))

    with opened(tmp_path) as connection:
        reader = threading.Thread(target=poll, args=[connection])
        reader.start()
        try:
            second = loose(tmp_path)
            killed("sqlcut.outputs.publishing:point", 1, "run", job_file(tmp_path, ""), "--out", tmp_path / "out")
        finally:
            stop.set()
            reader.join()
        assert connection.execute("select run_id from cutoffs").fetchall() == [(second.run_id,)]
    assert seen == {((first.run_id, 4),), ((second.run_id, 4),)}


def test_runs_with_other_tables_and_columns(wide, tmp_path):
    first = wide
    first.table("cutoffs").drop("optimism").write_parquet(first.file("cutoffs"))
    approve(first)
    with opened(tmp_path) as connection:
        assert connection.execute("select distinct optimism from approved.cutoffs").fetchall() == [(None,)]
        assert connection.execute("from stress").fetchall() == []
        assert len(connection.execute("from approved.stress").fetchall()) == len(first.table("stress")) > 0
        third = strict(tmp_path, knockouts={"high": "risk > 3"})
        assert connection.execute("select distinct run_id from cutoffs").fetchall() == [(third.run_id,)]
    with opened(tmp_path) as connection:
        assert len(connection.execute("from waterfall").fetchall()) == len(third.table("waterfall")) > 0


def test_a_table_that_is_pruned_away_is_empty(wide, tmp_path):
    releasing.mend_views(tmp_path / "out")
    with duckdb.connect() as before, duckdb.connect() as after:
        shutil.copy(tmp_path / "out" / "views.duckdb", tmp_path / "open.duckdb")
        before.execute(f"attach '{tmp_path}/open.duckdb' as other (read_only)")
        loose(tmp_path, output={"keep_runs": 1})
        after.execute(f"attach '{tmp_path}/out/views.duckdb' as other (read_only)")
        for connection in (before, after):
            for schema, rows in {"main": [(3,)], "approved": [], "history": [(3,)]}.items():
                assert connection.execute(CUTOFFS.format(f"other.{schema}")).fetchall() == rows
                assert connection.execute(f"select run_id from other.{schema}.stress").fetchall() == []


def test_a_damaged_old_run_breaks_the_history_alone(runs, tmp_path):
    for path in runs[0].path.iterdir():
        path.write_text("damaged")
    releasing.mend_views(tmp_path / "out")
    with opened(tmp_path) as connection:
        assert connection.execute(CUTOFFS.format("approved")).fetchall() == []
    approve(runs[1])
    with opened(tmp_path) as connection:
        assert [connection.execute(CUTOFFS.format(name)).fetchall() for name in ("main", "approved")] == [[(3,)]] * 2
        assert connection.execute("select run_id from runs").fetchall() == [(runs[1].run_id,)]
        with pytest.raises(duckdb.Error, match=runs[0].run_id):
            connection.execute(CUTOFFS.format("history"))


def test_a_moved_folder_is_mended_though_a_writer_holds_the_file(runs, tmp_path):
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(); input()"
    words = [sys.executable, "-uc", script, tmp_path / "out" / "views.duckdb"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        shutil.rmtree(runs[0].path)
        releasing.mend_views(tmp_path / "out")
        with opened(tmp_path) as connection:
            assert cutoffs(connection) == [[3], [], [3]]
        holder.communicate(b"\n")
    with opened(tmp_path) as connection:
        assert cutoffs(connection) == [[3], [], [3]]


def test_what_a_user_added_to_the_file_is_not_lost(runs, tmp_path):
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); c.execute(sys.argv[2]); print(); input()"
    adding = "create table notes as select 7; create view mine as select 8"
    words = [sys.executable, "-uc", script, tmp_path / "out" / "views.duckdb", adding]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        with pytest.raises(sqlcut.SqlcutError, match="you have added mine, notes"):
            releasing.mend_views(tmp_path / "out")
        holder.communicate(b"\n")
    assert "you have added mine, notes" in approve(runs[0]).warnings[-1]
    with opened(tmp_path) as connection:
        assert connection.execute("from notes, mine").fetchall() == [(7, 8)]


def test_a_file_that_cannot_be_replaced_does_not_stop_the_run(tmp_path, monkeypatch):
    def refuse(source, target, replace=os.replace):
        if str(target).endswith("views.duckdb"):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)
    assert strict(tmp_path).table("cutoffs")["cutoff"].to_list() == [2]
    with pytest.raises(sqlcut.SqlcutError, match="could not be replaced"):
        releasing.mend_views(tmp_path / "out")


def test_a_pooled_sqlalchemy_connection_sees_each_new_run(tmp_path):
    sqlalchemy = pytest.importorskip("sqlalchemy", reason="SQLAlchemy is not installed")
    pytest.importorskip("duckdb_engine", reason="duckdb-engine is not installed")
    strict(tmp_path)
    engine = sqlalchemy.create_engine(f"duckdb:///{tmp_path}/out/views.duckdb", connect_args={"read_only": True})
    seen, drivers = [], set()
    for then in (loose, strict, None):
        with engine.connect() as connection:
            seen.append(connection.execute(sqlalchemy.text(CUTOFFS.format("main"))).scalar_one())
            drivers.add(id(connection.connection.dbapi_connection))
        if then:
            then(tmp_path)
    engine.dispose()
    assert (seen, len(drivers)) == ([2, 3, 2], 1)
