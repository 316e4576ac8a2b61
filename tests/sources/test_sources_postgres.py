"""Postgres as a source, against a server on loopback."""

import datetime
import math
import threading

import polars as pl
import pytest
from jobs import cli
from lake_tables import assert_rows, book, run_on
from postgres_server import PASSWORD, USER
from source_support import Read, passing_fault, put, refusal

import sqlcut
from sqlcut.errors import SqlcutError

JOB = """
[columns]
bad = "bad"
[scores.risk]
column = "risk"
higher_is = "riskier"
[scenarios.base]
good_accepted = 1
bad_accepted = -5
"""


@pytest.fixture
def loans(postgres, monkeypatch, tmp_path):
    """The server, with `book()` in the table source_tests.loans."""
    monkeypatch.delenv("PGPASSWORD", raising=False)
    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "no-pgpass"))
    with postgres.connect() as connection:
        connection.execute("drop schema if exists source_tests cascade; create schema source_tests")
        connection.execute("create table source_tests.loans (id bigint, risk float8, bad boolean, region text)")
        with connection.cursor().copy("copy source_tests.loans from stdin") as copy:
            for row in book().to_pylist():
                copy.write_row(list(row.values()))
    return postgres


def attach(dsn):
    return f"attach '{dsn}' as pg (type postgres, read_only)"


@pytest.mark.parametrize("way", ["table", "view", "postgres_query", "postgres_scan", "copied in setup"])
def test_a_table_written_to_once_it_is_open_is_seen_as_it_was(loans, tmp_path, way):
    setup, table = [attach(loans.dsn())], "pg.source_tests.loans"
    source = {
        "table": {"setup": setup, "table": table},
        "view": {"setup": [*setup, f"create view v as from {table}"], "query": "from v -- all of it"},
        "postgres_query": {"setup": setup, "query": "from postgres_query('pg', 'table source_tests.loans')"},
        "postgres_scan": {"query": f"from postgres_scan('{loans.dsn()}', 'source_tests', 'loans')"},
        "copied in setup": {"setup": ["load postgres", *setup, f"create table t as from {table}"], "table": "t"},
    }[way]
    change = "update source_tests.loans set bad = not bad; delete from source_tests.loans where id < 500"
    read = Read(tmp_path, name=None, **source)
    loans.execute(change)
    assert loans.execute("select count(*) from source_tests.loans") == [(1500,)]
    assert ("copied from Postgres" in read.notes) == (way != "copied in setup")
    assert_rows(read.database, book())
    assert PASSWORD not in read.notes + read.opened.relation


def test_a_run_stores_no_password(loans, tmp_path):
    setup, query = [attach(loans.dsn())], f"from postgres_scan('{loans.dsn()}', 'source_tests', 'loans')"
    assert run_on(tmp_path, setup=setup, query=query).manifest["source_rows"] == 2000
    stored = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert stored and not [path for path in stored if PASSWORD.encode() in path.read_bytes()]


def test_only_the_columns_in_use_are_copied_and_all_are_known(loans, tmp_path):
    keys = {"setup": [attach(loans.dsn())], "table": "pg.source_tests.loans"}
    read = Read(tmp_path, name=None, wanted=lambda name: name == "risk", **keys)
    assert (list(read.columns), list(read.opened.columns)) == (["risk"], ["id", "risk", "bad", "region"])
    assert read.opened.relation == "select * from pg.source_tests.loans"


def test_a_numeric_nan_never_becomes_0(loans, tmp_path):
    loans.execute("create table source_tests.odd as select 'NaN'::numeric as free, 'NaN'::numeric(10, 2) as fixed")
    setup = [attach(loans.dsn())]
    for query in (
        "select free from pg.source_tests.odd",
        "from postgres_query('pg', 'select free from source_tests.odd')",
        f"select free from postgres_scan('{loans.dsn()}', 'source_tests', 'odd')",
    ):
        assert math.isnan(Read(tmp_path, name=None, setup=setup, query=query).rows[0][0])
    copied = [f"{setup[0]}; create table t as select free from pg.source_tests.odd"]
    assert math.isnan(Read(tmp_path, name=None, setup=copied, table="t").rows[0][0])
    binary = [*setup, "set pg_use_text_protocol = false"]
    assert "read as 0" in refusal(tmp_path, name=None, setup=binary, table="pg.source_tests.odd")
    assert "holds NaN" in refusal(tmp_path, name=None, setup=setup, table="pg.source_tests.odd")
    mended = "from postgres_query('pg', $$select nullif(fixed, 'NaN') as fixed from source_tests.odd$$)"
    assert Read(tmp_path, name=None, setup=setup, query=mended).rows == [(None,)]


def test_a_char_column_compares_as_in_postgres(loans, tmp_path):
    loans.execute("create table source_tests.flags as select 'Y'::char(5) as flag, 'Y '::text as word, 1.5 as profit")
    setup, table = [attach(loans.dsn())], "pg.source_tests.flags"
    compared = "select flag = 'Y', word = 'Y'"
    for keys in (
        {"setup": setup, "query": f"{compared} from {table}"},
        {"setup": setup, "query": f"{compared} from postgres_query('pg', 'table source_tests.flags')"},
        {"query": f"{compared} from postgres_scan('{loans.dsn()}', 'source_tests', 'flags')"},
        {"setup": [*setup, f"create table t as {compared} from {table}"], "table": "t"},
    ):
        assert Read(tmp_path, name=None, **keys).rows == [(True, False)]
    assert Read(tmp_path, name=None, setup=setup, table=table).rows == [("Y", "Y ", 1.5)]
    loans.execute("update source_tests.flags set profit = 'NaN'")
    [(flag, word, profit)] = Read(tmp_path, name=None, setup=setup, table=table).rows
    assert (flag, word, math.isnan(profit)) == ("Y", "Y ", True)
    assert "rtrim" in refusal(tmp_path, name=None, setup=setup, query=f"{compared} from {table}")


@pytest.mark.parametrize("setting", ["extra_float_digits=0", "DateStyle=German"])
def test_the_servers_way_of_printing_changes_no_value(loans, tmp_path, monkeypatch, setting):
    loans.execute("create table source_tests.exact as select 0.41000000000000003::float8, date '2011-03-04'")
    monkeypatch.setenv("PGOPTIONS", f"-c {setting}")
    read = Read(tmp_path, name=None, setup=[attach(loans.dsn())], table="pg.source_tests.exact")
    assert read.rows == [(0.41000000000000003, datetime.date(2011, 3, 4))]


def test_columns_that_differ_only_in_case_are_refused(loans, tmp_path):
    loans.execute('create table source_tests.twins as select 1 as "S", 2 as s')
    assert '"S" and "s"' in refusal(tmp_path, name=None, setup=[attach(loans.dsn())], table="pg.source_tests.twins")


def test_values_arrive_exactly(loans, tmp_path):
    loans.execute(
        "create table source_tests.kinds as select 0.41000000000000003::float8 as a, 2.1::float4 as b, '' as c, "
        "null::text as d, date '2011-03-04' as e, timestamptz '2011-03-01 00:30+01' as f, 'NULL' as g"
    )
    read = Read(tmp_path, name=None, setup=[attach(loans.dsn())], table="pg.source_tests.kinds")
    instant = datetime.datetime(2011, 2, 28, 23, 30, tzinfo=datetime.UTC)
    assert read.rows == [
        (0.41000000000000003, 2.0999999046325684, "", None, datetime.date(2011, 3, 4), instant, "NULL")
    ]


def test_apply_keeps_every_column_and_takes_the_password_from_the_environment(loans, tmp_path, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    source = {"setup": [attach(loans.dsn(password=None))], "table": "pg.source_tests.loans"}
    settings = {f"source.{key}": value for key, value in source.items()}
    sqlcut.apply(None, run_on(tmp_path, **source), to=tmp_path / "decided.parquet", settings=settings)
    decided = pl.read_parquet(tmp_path / "decided.parquet").sort("id")
    assert decided.select(book().column_names).equals(pl.from_arrow(book()))


def test_refused_credentials_exit_with_2_and_are_not_shown(loans, tmp_path):
    source = f'[source]\nsetup = ["{attach(loans.dsn("wrong-word"))}"]\ntable = "pg.source_tests.loans"\n'
    done = cli("run", put(tmp_path / "job.toml", source + JOB), "--out", tmp_path / "out")
    assert done.returncode == 2 and "Postgres refused the credentials" in done.stderr
    assert "wrong-word" not in done.stdout + done.stderr


def test_no_fault_of_a_connection_shows_the_password(loans, tmp_path):
    for dsn, cause in {
        loans.dsn(password=None): "refused the credentials",
        f"postgresql://{USER}:hush@127.0.0.1:{loans.port}/postgres": "refused the credentials",
        loans.dsn("two hush"): "connection string is not valid",
        loans.dsn(database="absent"): 'database "absent" does not exist',
    }.items():
        for keys in ({"setup": [attach(dsn)], "table": "pg.t"}, {"query": f"from postgres_scan('{dsn}', 'a', 'b')"}):
            message = refusal(tmp_path, name=None, **keys)
            assert cause in message and "hush" not in message and PASSWORD not in message


def test_a_server_that_dies_mid_copy_fails_the_run_and_leaves_the_last_one(loans, tmp_path):
    setup = [attach(loans.dsn())]
    last = run_on(tmp_path, setup=setup, table="pg.source_tests.loans")
    # Rows go out, and then the view waits, so that the server dies with part of the table sent.
    loans.execute(
        "create view source_tests.slow as select * from source_tests.loans where id < 1999 or pg_sleep(60) is null"
    )

    def kill_when_waiting():
        with loans.connect() as connection:
            while not (
                finished.wait(0.05)
                or connection.execute("select 1 from pg_stat_activity where wait_event = 'PgSleep'").fetchall()
            ):
                pass
        loans.kill()

    finished, killer = threading.Event(), threading.Thread(target=kill_when_waiting)
    killer.start()
    try:
        with pytest.raises(SqlcutError, match="connection to Postgres was lost") as caught:
            run_on(tmp_path, setup=setup, table="pg.source_tests.slow")
    finally:
        finished.set()
        killer.join()
    assert caught.value.exit_code == 1
    assert sqlcut.Result.open(tmp_path / "out").run_id == last.run_id
    scan = f"from postgres_scan('{loans.dsn()}', 'source_tests', 'loans')"
    for keys in ({"setup": setup, "table": "pg.source_tests.loans"}, {"query": scan}):
        assert "server cannot be reached" in passing_fault(tmp_path, name=None, **keys)
