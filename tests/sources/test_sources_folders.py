"""Folders, archives and partitions: what is read, and that whatever is not read is told."""

import bz2
import datetime
import gzip
import lzma
import shutil
import subprocess
import sys
import zipfile

import duckdb
import pytest
from jobs import job_for, run
from source_support import Read, passing_fault, put, put_parquet, refusal

import sqlcut
from sqlcut.cli.inspection import findings

JAN, FEB = "risk,bad\n1,0\n2,1\n", "risk,bad\n3,1\n"
MARKERS = {"Delta": "_delta_log/0.json", "Iceberg": "metadata/v1.metadata.json.gz", "Hudi": ".hoodie/hoodie.properties"}


@pytest.mark.parametrize("kind", MARKERS)
@pytest.mark.parametrize("path", ["t*", "t/data/y=1", "t/*/*/*.parquet", "t/data/y=1/a.parquet", "link"])
def test_no_part_of_a_versioned_table_is_read_as_parquet(tmp_path, kind, path):
    put_parquet(tmp_path / "t/data/y=1/a.parquet", "select 1 as score")
    put(tmp_path / "t" / MARKERS[kind], "{}")
    (tmp_path / "link").symlink_to(tmp_path / "t/data")
    assert f"{tmp_path}/t is a table in {kind} format" in refusal(tmp_path, name=path)


@pytest.mark.parametrize(
    "keys",
    [
        {"query": "from 'delta_loans/*.parquet'"},
        {"query": "select score as delta_score from read_parquet(['delta_loans/a.parquet'], filename = true)"},
        {"setup": ["create view v as from 'delta_loans/*.parquet'"], "table": "v"},
    ],
)
def test_a_query_over_the_files_of_a_versioned_table_is_caught(tmp_path, keys):
    put_parquet(tmp_path / "delta_loans/a.parquet", "select 1 as score")
    put(tmp_path / "delta_loans" / MARKERS["Delta"], "{}")
    assert "deleted" in Read(tmp_path, name=None, **keys).warnings["versioned_table"]


def test_a_query_is_refused_where_duckdb_would_round_its_files(tmp_path):
    put_parquet(tmp_path / "a.parquet", "select 600 as score")
    put_parquet(tmp_path / "b.parquet", "select 600.4::double as score")
    assert "union_by_name = true" in refusal(tmp_path, name=None, query="from '*.parquet'")
    query = "from read_parquet('*.parquet', union_by_name = true)"
    assert Read(tmp_path, name=None, query=query).rows == [(600,), (600.4,)]
    shutil.copy(tmp_path / "a.parquet", tmp_path / "c.parquet")
    assert "duplicate_files" in Read(tmp_path, name=None, query=query).warnings

    put(tmp_path / "a.csv", "score;bad\n" + "1;0\n" * 30_000 + "0.7;1\n")
    for query in ("from 'a.csv'", "from read_csv('a.csv', delim = ';')"):
        assert "types = {'score': 'double'}" in refusal(tmp_path, name=None, query=query)
    assert Read(tmp_path, name=None, query="from read_csv('a.csv', types = {'score': 'double'})").rows[-1] == (0.7, 1)


@pytest.mark.parametrize("query", ["select random() as risk from range(9)", "from range(9999) using sample 5"])
def test_a_query_that_draws_lots_gives_every_scan_the_same_rows(tmp_path, query):
    read = Read(tmp_path, name=None, query=query)
    assert read.database.execute("from source").fetchall() == read.rows


@pytest.mark.parametrize("path", ["book", "book/*"])
def test_what_spark_leaves_in_a_folder_is_no_evidence(tmp_path, path):
    for name in ("part-00000.parquet", "part-00001.parquet"):
        put_parquet(tmp_path / "book" / name, "select 1 as risk, 0 as bad")
    for name in ("part-00002.parquet", "_SUCCESS", "export.done"):
        put(tmp_path / "book" / name)
    for name in (".part-00000.parquet.crc", "README.md"):
        put(tmp_path / "book" / name, "x")
    read = Read(tmp_path, name=path)
    assert (len(read.rows), read.warnings) == (2, {})


def test_a_skipped_file_is_evidence_only_if_it_has_the_columns(tmp_path):
    put_parquet(tmp_path / "book/jan.parquet", "select 1 as risk, 0 as bad, 5 as amount")
    put(tmp_path / "book/notes.txt", "Exported on Monday.\nrisk and bad are as usual.\n")
    put(tmp_path / "book/dictionary.csv", "column,meaning\nrisk,The score\nbad,Defaulted\namount,Lent\n")
    put(tmp_path / "book/part-00000.parquet.crc", "x")
    read = Read(tmp_path, name="book")
    assert not read.warnings and "dictionary.csv" in read.notes
    put(tmp_path / "book/feb.csv", "Loans\n\nRISK;Bad\n1;0\n")
    assert "feb.csv are left out" in Read(tmp_path, name="book").warnings["skipped_files"]


def test_a_copy_is_found_however_it_was_saved(tmp_path):
    put(tmp_path / "text/a.csv", JAN)
    put(tmp_path / "text/b.csv", "Loans\r\n\r\n" + JAN.replace(",", ";").replace("\n", "\r\n"))
    assert "duplicate_files" in Read(tmp_path, name="text").warnings
    rows = "select range as risk, range % 2 as bad from range(50)"
    put_parquet(tmp_path / "book/part-0.parquet", rows)
    put_parquet(tmp_path / "book/part-1.parquet", rows.replace("% 2", "// 25"))
    assert not Read(tmp_path, name="book").warnings
    put_parquet(tmp_path / "book/part-2.parquet", f"{rows} order by risk desc")
    assert "part-2.parquet have the same rows" in Read(tmp_path, name="book").warnings["duplicate_files"]


def test_what_a_folder_holds_besides_is_told(tmp_path):
    for name, content in {"jan.csv": JAN, "README.txt": "Loans", "chart.png": "x", "_SUCCESS": ""}.items():
        put(tmp_path / "book" / name, content)
    read = Read(tmp_path, name="book")
    assert (len(read.rows), read.warnings) == (2, {})
    assert "README.txt" in read.notes
    assert "chart.png" in read.notes
    put(tmp_path / "book/feb.xlsx", "x")
    assert "feb.xlsx" in Read(tmp_path, name="book").warnings["skipped_files"]


def test_a_file_twice_stops_a_run_a_check_and_apply(tmp_path):
    put(tmp_path / "book/a.csv", JAN)
    put(tmp_path / "book/b.csv", JAN)
    with pytest.raises(sqlcut.AuditError, match="count twice"):
        findings(job_for(source={"path": str(tmp_path / "book")}), {}, {})
    with pytest.raises(sqlcut.AuditError, match="duplicate_files"):
        run(tmp_path, tmp_path / "book")
    result = run(tmp_path, tmp_path / "book/a.csv")
    with pytest.raises(sqlcut.InputError, match="--despite duplicate_files"):
        sqlcut.apply(tmp_path / "book", result, to=tmp_path / "decided.csv")
    applied = sqlcut.apply(tmp_path / "book", result, to=tmp_path / "decided.csv", despite=["duplicate_files"])
    assert " ".join(applied.warnings).count("count twice") == 1


def test_the_same_file_twice(tmp_path):
    put(tmp_path / "text/jan.csv", JAN)
    put(tmp_path / "text/like jan.csv", JAN.replace("2", "4"))
    for name in ("none.csv", "none either.csv"):
        put(tmp_path / "text" / name, "risk,bad\n")
    assert not Read(tmp_path, name="text").warnings
    put(tmp_path / "text/jan.csv.gz", gzip.compress(JAN.encode()))
    assert f"jan.csv and {tmp_path}/text/jan.csv.gz" in Read(tmp_path, name="text").warnings["duplicate_files"]

    for name, rows in {"y=1/a": 1, "y=2/a": 1, "y=2/none": 0, "y=2/none either": 0}.items():
        put_parquet(tmp_path / f"lake/{name}.parquet", f"select 1 as risk limit {rows}")
    assert not Read(tmp_path, name="lake").warnings
    shutil.copy(tmp_path / "lake/y=1/a.parquet", tmp_path / "lake/y=1/a (1).parquet")
    assert "a (1).parquet and" in Read(tmp_path, name="lake").warnings["duplicate_files"]


def test_an_empty_part_is_noted_and_any_other_empty_file_is_warned_of(tmp_path):
    put(tmp_path / "book/part-00000")
    assert "is empty" in refusal(tmp_path, name="book")
    put(tmp_path / "book/part-00001", JAN)
    read = Read(tmp_path, name="book")
    assert (len(read.rows), read.warnings) == (2, {})
    assert "part-00000" in read.notes
    put(tmp_path / "book/feb.csv")
    assert "feb.csv" in Read(tmp_path, name="book").warnings["empty_files"]
    assert "feb.csv is empty" in refusal(tmp_path, name=["book/part-00001", "book/feb.csv"])


@pytest.mark.parametrize("kind", ["parquet", "csv"])
@pytest.mark.parametrize(
    ("folders", "values"),
    [
        (["a%2Fb", "NULL", "__HIVE_DEFAULT_PARTITION__"], ["a/b", "NULL", None]),
        (["007", "NULL", ""], ["007", "NULL", None]),
        (["7", "NULL", "8"], [7, None, 8]),
        (["2011-01-31", "__HIVE_DEFAULT_PARTITION__"], [datetime.date(2011, 1, 31), None]),
    ],
)
def test_partition_folders(tmp_path, kind, folders, values):
    for risk, folder in enumerate(folders):
        if kind == "parquet":
            put_parquet(tmp_path / f"book/year=2011/k={folder}/a.parquet", f"select {risk} as risk, 0 as bad")
        else:
            put(tmp_path / f"book/year=2011/k={folder}/a.csv", f"risk,bad\n{risk},0\n")
    read = Read(tmp_path, name="book")
    found = read.database.execute("select risk, year, k from source order by risk").fetchall()
    assert found == [(risk, 2011, value) for risk, value in enumerate(values)]
    assert ("k=NULL is read as a missing value" in read.notes) == (values[0] == 7)


@pytest.mark.parametrize("ending", ["csv", "parquet", "xpt"])
def test_a_file_may_lack_a_listed_column_and_each_row_can_name_its_file(tmp_path, ending):
    for name, select in {"accepts/0": "select 1 as risk, 0 as bad", "rejects/0": "select 2 as risk"}.items():
        path, rows = put(tmp_path / f"book/{name}.{ending}"), duckdb.sql(select)
        if ending == "xpt":
            pytest.importorskip("pyreadstat").write_xport(rows.df(), path)
        else:
            getattr(rows, f"write_{ending}")(str(path))
    assert 'source.optional_columns = ["bad"]' in refusal(tmp_path, name="book")
    read = Read(tmp_path, name="book", optional_columns=["BAD"], file_column="file")
    assert read.rows == [(1, 0, f"accepts/0.{ending}"), (2, None, f"rejects/0.{ending}")]
    assert "already" in refusal(tmp_path, name="book", optional_columns=["bad"], file_column="Risk")


def test_a_zip_archive_is_read_as_a_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "loans.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"x/1.csv": JAN, "x/2.csv": FEB + "(1 row)\n", "__MACOSX/x/._1.csv": "\0"}.items():
            archive.writestr(name, content)
    read = Read(tmp_path, name="loans.zip")
    assert read.columns["risk"] == [1, 2, 3]
    assert f"{tmp_path}/loans.zip/x/2.csv, line 3 is skipped" in read.notes
    assert [file["path"] for file in read.opened.files] == [f"{tmp_path}/loans.zip"]
    assert Read(tmp_path, name="loans.zip/x/2.csv").rows == [(3, 1)]
    assert 'Did you mean "x/2.csv"' in refusal(tmp_path, name="loans.zip/2.csv")
    assert "incomplete zip" in refusal(tmp_path, (tmp_path / "loans.zip").read_bytes()[:-30], name="loans.zip")


@pytest.mark.parametrize("packer", [bz2, lzma])
def test_packed_text(tmp_path, packer):
    assert Read(tmp_path, packer.compress(JAN.encode())).rows == [(1, 0), (2, 1)]
    assert "damaged or incomplete" in refusal(tmp_path, packer.compress(JAN.encode())[:-9])


@pytest.mark.parametrize(
    ("name", "start", "told"),
    [
        ("a.orc", b"ORC\x11\x00", "an ORC file"),
        ("a.avro", b"Obj\x01", "an Avro file"),
        ("a.feather", b"ARROW1\x00\x00", "Feather"),
        ("a.sav", b"$FL2@(#) SPSS", "an SPSS file"),
        ("a.dta", b"<stata_dta><header>", "a Stata file"),
        ("a.rds", gzip.compress(b"X\n"), "an R data file"),
        ("a.xpt", b"**COMPRESSED** ", "PROC CPORT"),
        ("a.xls", b"<html><table>", "HTML"),
        ("a.db", b"SQLite format 3\x00", "SQLite"),
        ("a.csv.zst", b"\x28\xb5\x2f\xfd", "Zstandard"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_refused_by_its_name(tmp_path, name, start, told):
    assert told in refusal(tmp_path, start, name=name)


def test_a_duckdb_file_in_use_is_not_called_damaged(tmp_path):
    script = "import duckdb; held = duckdb.connect('bank.duckdb'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as holder:
        holder.stdout.readline()
        assert "is in use" in passing_fault(tmp_path, name="bank.duckdb")
        assert "is in use" in passing_fault(tmp_path, name=None, setup=["attach 'bank.duckdb'"], table="bank.loans")
    with duckdb.connect(tmp_path / "bank.duckdb") as bank:
        bank.execute("create table loans as select 1")
    assert Read(tmp_path, name="bank.duckdb").rows == [(1,)]


def test_a_folder_with_a_short_year_is_not_a_day_of_the_first_century(tmp_path):
    for day in ("31-12-11", "15-01-12"):
        put_parquet(tmp_path / f"book/day={day}/year=2011/0.parquet", "select 1 as score")
    assert sorted(Read(tmp_path, name="book").rows) == [(1, "15-01-12", 2011), (1, "31-12-11", 2011)]
