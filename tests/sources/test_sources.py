"""Parquet, queries, DuckDB files and frames as sources; and keeping credentials out of messages."""

import os
import subprocess
import sys

import duckdb
import polars as pl
import pytest

from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.source import Source
from sqlcut.sources import open_source


def write(path, select):
    path.parent.mkdir(parents=True, exist_ok=True)
    with connect() as connection:
        connection.execute(f"copy ({select}) to {literal(str(path))} (format parquet)")


def opened(base, wanted=lambda name: True, frame=None, **keys):
    database = Database(connect(threads=2))
    return database, open_source(database, Source(**keys), base=base, scratch=base / "_s", wanted=wanted, frame=frame)


def rows(base, **keys):
    return opened(base, **keys)[0].execute("from source order by all").fetchall()


def refusal(base, **keys):
    with pytest.raises(InputError) as caught:
        opened(base, **keys)
    return str(caught.value)


@pytest.mark.parametrize("path", ["loans", "loans/**/*.parquet", "loans/*", ["loans/year=2011", "loans"]])
def test_a_fraction_in_a_later_file_survives(tmp_path, path):
    base = tmp_path / "O'Brien [copy]"
    write(base / "loans/year=2011/a.parquet", "select 600 as score, 1 as bad")
    write(base / "loans/year=2012/b.parquet", "select 0 as bad, 600.4::double as SCORE")
    write(base / "loans/_temporary/c.parquet", "select 1 as score, 1 as bad")
    (base / "loans/_SUCCESS").touch()
    assert rows(base, path=path) == [(600, 1, 2011), (600.4, 0, 2012)]


def test_float_in_one_file_does_not_round_integers_in_another(tmp_path):
    write(tmp_path / "a.parquet", "select 1.5::float as weight, {'weight': [1]} as nested")
    write(tmp_path / "b.parquet", "select 16777217 as weight, {'weight': [1]} as nested")
    assert [row[0] for row in rows(tmp_path, path="*.parquet")] == [1.5, 16777217]


def test_a_folder_named_like_a_column_does_not_replace_it(tmp_path):
    write(tmp_path / "score=2/a.parquet", "select 600 as score")
    assert rows(tmp_path, path="score=2/a.parquet") == [(600,)]


def test_a_file_that_lacks_a_wanted_column_is_named(tmp_path):
    write(tmp_path / "a.parquet", "select 600 as score, 1 as bad")
    write(tmp_path / "b.parquet", "select 610 as score, {'bad': 1} as nested")
    assert f'"bad" is in some files, but not in {tmp_path}/b.parquet' in refusal(tmp_path, path=".")
    assert len(rows(tmp_path, path=".", wanted=lambda name: name == "score")) == 2


def test_of_two_columns_that_differ_in_case_neither_is_taken_for_the_other(tmp_path):
    frame = pl.DataFrame({"S": [1], "s": [2], "bad": [0]})
    frame.write_parquet(tmp_path / "a.parquet")
    for keys in ({"path": "a.parquet"}, {"query": "from 'a.parquet'"}, {"frame": frame.to_arrow()}):
        assert '"S" and "s"' in refusal(tmp_path, **keys)
    assert len(rows(tmp_path, path="a.parquet", wanted=lambda name: name == "bad")) == 1


def test_missing_empty_and_cut_files_are_named(tmp_path):
    write(tmp_path / "loans.parquet", "select 1 as score")
    assert 'Did you mean "loans.parquet"' in refusal(tmp_path, path="loan.parquet")
    assert "no file matches" in refusal(tmp_path, path=["loans.parquet", "2012/*.parquet"])
    assert "source.null_values does not apply" in refusal(tmp_path, path="loans.parquet", null_values=["1"])
    (tmp_path / "more.parquet").touch()
    assert "more.parquet is empty" in refusal(tmp_path, path="more.parquet")
    (tmp_path / "more.parquet").write_bytes((tmp_path / "loans.parquet").read_bytes()[:-10])
    assert "more.parquet is damaged" in refusal(tmp_path, path=".")


def test_a_delta_folder_is_not_read_as_plain_parquet(tmp_path):
    write(tmp_path / "loans/a.parquet", "select 1 as score")
    (tmp_path / "loans/_delta_log").mkdir()
    assert "Delta table" in refusal(tmp_path, path="loans")


def test_damage_met_in_a_later_scan_is_traced_to_its_file(tmp_path):
    for more, name in enumerate("abc"):
        write(tmp_path / f"{name}.parquet", f"select range as score from range({20000 + more})")
    with (tmp_path / "b.parquet").open("r+b") as stream:
        stream.seek(4)
        stream.write(b"\xff" * 2000)
    database, source = opened(tmp_path, path=".")
    with pytest.raises(duckdb.Error) as damage:
        database.value("select sum(score) from source")
    assert "b.parquet is damaged" in str(source.explain(damage.value))
    with pytest.raises(duckdb.Error) as slip:
        database.value("select 'x'::integer")
    assert source.explain(slip.value) is None


@pytest.mark.parametrize("keys", [{"path": "."}, {"query": "from '*.parquet'"}])
@pytest.mark.parametrize("event", ["changed", "added", "removed"])
def test_a_source_that_moves_under_the_run_is_caught(tmp_path, keys, event):
    write(tmp_path / "a.parquet", "select 1 as score")
    path = tmp_path / "b.parquet"
    if event != "added":
        write(path, "select 2 as score")
        os.utime(path, (0, 0))
    _, source = opened(tmp_path, **keys)
    source.verify_unchanged()
    assert source.files[0]["bytes"] == (tmp_path / "a.parquet").stat().st_size
    path.unlink() if event == "removed" else write(path, "select 3 as score")
    with pytest.raises(SqlcutError, match=f"b.parquet was {event}"):
        source.verify_unchanged()


def test_paths_in_sql_start_at_the_job_not_the_working_directory(tmp_path, monkeypatch):
    for folder, score in (("job", 1), ("elsewhere", 2)):
        write(tmp_path / folder / "a.parquet", f"select {score} as score, 'a.parquet' as origin")
        with duckdb.connect(tmp_path / folder / "bank.duckdb") as bank:
            bank.execute(f"create table loans as select {score} as score")
    monkeypatch.chdir(tmp_path / "elsewhere")
    query = "select score from read_parquet(['a.parquet', 'a.parquet']) where origin = 'a.parquet'; -- twice"
    assert rows(tmp_path / "job", query=query) == [(1,), (1,)]
    assert rows(tmp_path / "job", setup=["attach 'bank.duckdb' as bank"], table="bank.loans") == [(1,)]


def test_faults_in_sql_name_the_key_and_hold_no_rows_or_secrets(tmp_path):
    assert "one select" in refusal(tmp_path, query="select 1; select 2")
    assert "source.query" in refusal(tmp_path, query="from nowhere")
    message = refusal(tmp_path, query="select 1", setup=["select 1", "create secret (type http 'hunter22')"])
    assert "statement 2" in message
    assert "hunter22" not in message
    (tmp_path / "a.csv").write_text("name,score\n" + "x,1\n" * 30_000 + "Jane Doe,high\n")
    database, source = opened(tmp_path, query="from 'a.csv'")
    with pytest.raises(duckdb.Error, match="Jane") as caught:
        database.value("select sum(score) from source")
    assert "Line 30002" in str(source.explain(caught.value))
    assert "Jane" not in str(source.explain(caught.value))


def test_a_duckdb_file_is_read_and_never_written(tmp_path):
    with duckdb.connect(tmp_path / "bank.db") as bank:
        bank.execute("create table loans as select 1 as score; create schema s; create view s.cards as select 2")
    assert rows(tmp_path, path="bank.db", table="s.cards") == [(2,)]
    assert "loans, s.cards" in refusal(tmp_path, path="bank.db")
    assert 'Did you mean "loans"' in refusal(tmp_path, path="bank.db", table="loan")
    with pytest.raises(duckdb.Error, match="read-only"):
        opened(tmp_path, path="bank.db", table="LOANS")[0].execute("delete from source_file.loans")


@pytest.mark.parametrize("kind", ["polars", "lazy", "pandas", "arrow", "stream"])
def test_a_frame_can_be_scanned_many_times(tmp_path, kind):
    frame = pl.DataFrame({"id": [1, 2], "score": [0.5, None], "purpose": ["car", None]})
    if kind not in ("polars", "lazy"):
        pytest.importorskip("pandas" if kind == "pandas" else "pyarrow")
    frame = {
        "polars": lambda: frame,
        "lazy": frame.lazy,
        "pandas": lambda: frame.to_pandas().set_index("id"),
        "arrow": frame.to_arrow,
        "stream": lambda: frame.to_arrow().to_reader(),
    }[kind]()
    database, source = opened(tmp_path, frame=frame, wanted=lambda name: name != "id")
    assert list(source.columns) == ["id", "score", "purpose"]
    for _ in range(2):
        assert database.execute("from source").fetchall() == [(0.5, "car"), (None, None)]


def test_a_late_fraction_in_a_pandas_object_column_survives(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"score": pandas.Series([1] * 5003 + [0.7] + [1] * 5000, dtype=object)})
    assert rows(tmp_path, frame=frame)[0] == (0.7,)


def test_a_source_has_exactly_one_origin(tmp_path):
    assert "give a path" in refusal(tmp_path)
    assert "must be left out" in refusal(tmp_path, path="a.csv", frame=pl.DataFrame({"a": [1]}))
    assert "is a list" in refusal(tmp_path, frame=[1])


def test_parquet_imports_nothing_heavy_and_polars_needs_no_pyarrow(tmp_path):
    write(tmp_path / "a.parquet", "select 1 as score")
    script = """
import pathlib, sys
from sqlcut.db.database import Database, connect
from sqlcut.job.source import Source
from sqlcut.sources import open_source
here, database = pathlib.Path(), Database(connect())
open_source(database, Source(path="a.parquet"), base=here, scratch=here)
print(sorted({"polars", "pandas", "pyarrow"} & sys.modules.keys()))
sys.modules["pyarrow"] = sys.modules["pandas"] = None
import polars
open_source(database, Source(), base=here, scratch=here, frame=polars.DataFrame({"a": ["x"]}))
print(database.value("from source"))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "[]\nx\n", done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "attach 'postgres://ann:hunter22@db/loans' as db",
        "postgres://ann:p@ss/hunter22@db/loans",
        "attach 'host=db password=hunter22 dbname=loans' as db",
        "attach 'host=db password=''a hunter22'' dbname=loans' as db",
        "Server=db;Pwd={a;hunter22};",
        "s3://b/a.parquet?X-Amz-Signature=hunter22&x=1",
        "https://h/a.parquet?sv=1&sig=hunter22",
        "CREATE OR REPLACE SECRET s (TYPE s3, KEY_ID 'a;b', SECRET 'it''s hunter22')",
        "create secret (type azure, connection_string 'hunter22",
        "set s3_secret_access_key = 'hunter22'",
        "attach 'a.duckdb' (encryption_key 'hunter22')",
        "the key from-the-environment-hunter22 was refused",
    ],
)
def test_credentials_are_redacted(text, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "from-the-environment-hunter22")
    assert "hunter22" not in redact(text)
    assert redact(text).startswith(text[:8])


def test_ordinary_text_is_not_redacted():
    text = "select * from 'http://host:80/a@b.parquet' where status = 'Charged Off' and signal = 1"
    assert redact(text) == text
