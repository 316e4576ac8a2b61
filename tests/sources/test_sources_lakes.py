"""Delta and Iceberg tables as `source.path`."""

import gzip
import json
import shutil
import struct
import uuid
import zlib
from pathlib import Path

import duckdb
import polars as pl
import pytest
from lake_tables import JOB, Delta, Iceberg, assert_rows, assert_same_as_parquet, book, needs, once_open, run_on
from source_support import Read, put, refusal

import sqlcut
from sqlcut.cli.inspection import findings
from sqlcut.cli.starter import starter_job
from sqlcut.db import extensions
from sqlcut.errors import InputError

MARKERS = {"delta": "_delta_log/00000000000000000000.json", "iceberg": "metadata/v1.metadata.json"}


@pytest.fixture(params=[Delta, Iceberg])
def lake(request, tmp_path):
    """A table whose live rows are LIVE."""
    table = request.param(tmp_path, book())
    table.delete("id < 500")
    return table


@pytest.fixture
def iceberg(tmp_path):
    return Iceberg(tmp_path, book(rows=10))


LIVE = book().slice(500)


def ids(folder, path, **keys):
    return sorted(Read(folder, name=path, **keys).columns["id"])


def test_a_table_written_to_during_the_run_gives_the_tables_of_its_live_rows(lake, tmp_path, monkeypatch):
    before = lake.snapshot
    once_open(monkeypatch, lambda: (lake.append(book(5000, shift=2)), lake.delete("id < 900")))
    result = run_on(tmp_path, path=lake.path)
    assert lake.snapshot != before
    assert_same_as_parquet(result, LIVE, tmp_path)
    [recorded] = result.manifest["inputs"]
    assert (recorded["format"], recorded["snapshot"]) == (type(lake).__name__.lower(), before)
    assert ids(tmp_path, recorded["path"]) == list(range(500, 2000))
    assert ids(tmp_path, "loans/") == [*range(900, 2000), *range(5000, 7000)]


def test_init_check_and_apply_read_the_live_rows(lake, tmp_path):
    proposed = starter_job(lake.path, job_folder=tmp_path)
    assert "1,500" in proposed and 'name = "loans"' in proposed
    job = '[source]\npath = "loans"\n[columns]\nbad = "bad"\n[scores.risk]\ncolumn = "risk"\nhigher_is = "riskier"\n'
    put(tmp_path / "job.toml", f"{job}[scenarios.base]\ngood_accepted = 1\nbad_accepted = -5\n")
    assert lake.snapshot in " ".join(findings(tmp_path / "job.toml", {}, {})[0])
    sqlcut.apply(lake.path, run_on(tmp_path, path=lake.path), to=tmp_path / "decided.parquet")
    assert sorted(pl.read_parquet(tmp_path / "decided.parquet")["id"]) == list(range(500, 2000))


def test_a_query_over_a_table_finds_the_extension_and_runs_once(lake, tmp_path):
    kind = type(lake).__name__.lower()
    query = f"from {kind}_scan('{getattr(lake, 'metadata', 'loans')}')"
    reads = [Read(tmp_path, name=None, query=query, setup=setup) for setup in ([], [f"load {kind}"])]
    lake.delete("id < 900")
    assert [read.database.value("select count(*) from source") for read in reads] == [1500, 1500]


def test_parts_and_lists_are_refused(lake, tmp_path):
    part = next(Path(lake.path).rglob("*.parquet"))
    for path in (str(part), str(part.parent), "loans/**/*.parquet", "."):
        assert f"Give the table's folder, {lake.path}," in refusal(tmp_path, name=path)
    assert "must be the only path" in refusal(tmp_path, name=["loans", str(part)])
    assert "source.table does not apply" in refusal(tmp_path, name="loans", table="x")


def test_a_snapshot_that_is_cleaned_up_during_the_run_fails_it(lake, tmp_path, monkeypatch):
    once_open(monkeypatch, lambda: [path.unlink() for path in Path(lake.path).rglob("*.parquet")])
    with pytest.raises(InputError, match=r"loans cannot be read: .*cleaned up"):
        run_on(tmp_path, path=lake.path)
    assert not (tmp_path / "out/current").exists()


@pytest.mark.parametrize("name", ["O'Brien's loans #1", "year=2011", "loans [1]"])
def test_a_moved_table_is_read_where_it_is(lake, tmp_path, name):
    shutil.move(lake.path, tmp_path / name)
    read = Read(tmp_path, name=name)
    assert list(read.columns) == LIVE.column_names
    assert sorted(read.columns["id"]) == list(range(500, 2000))


def test_a_delta_folder_whose_name_would_be_decoded_is_refused(tmp_path):
    shutil.move(Delta(tmp_path, book(rows=10)).path, tmp_path / "old%20loans")
    assert "would read another folder" in refusal(tmp_path, name="old%20loans")


def test_filters_keep_the_rows_that_they_keep_in_a_plain_table(lake, tmp_path):
    database = Read(tmp_path, name="loans").database
    database.store("plain", "from source")
    for condition in ("region is null", "region <> 'north'", "region in ('north', 'O''Brien a/b')", "risk >= 0.5"):
        counts = {database.value(f"select count(*) from {name} where {condition}") for name in ("source", "plain")}
        assert len(counts) == 1 and counts != {0}, condition


def test_rows_under_a_deletion_vector_are_left_out(tmp_path):
    """deltalake rewrites files, so the commit is written here, as Delta's protocol lays it out."""
    rows, folder = book(), tmp_path / "loans"
    needs("delta", "deltalake").write_deltalake(folder, rows, configuration={"delta.enableDeletionVectors": "true"})
    [added] = [action["add"] for action in map(json.loads, (folder / MARKERS["delta"]).open()) if "add" in action]
    # Delta's magic number; one 32-bit Roaring bitmap, of one array of the row numbers 0 to 499.
    bitmap = struct.pack("<IQI IIHHI 500H", 1681511377, 1, 0, 12346, 1, 0, 499, 16, *range(500))
    content = struct.pack(f">BI{len(bitmap)}sI", 1, len(bitmap), bitmap, zlib.crc32(bitmap))
    put(folder / f"deletion_vector_{uuid.UUID(int=0)}.bin", content)
    vector = {"storageType": "u", "pathOrInlineDv": "0" * 20, "offset": 1, "sizeInBytes": len(bitmap)}
    actions = [
        {"remove": {"path": added["path"], "dataChange": True}},
        {"add": added | {"deletionVector": vector | {"cardinality": 500}}},
    ]
    put(folder / f"_delta_log/{1:020}.json", "\n".join(map(json.dumps, actions)))
    assert_rows(Read(tmp_path, name="loans").database, LIVE)


def test_rows_in_an_iceberg_delete_file_are_left_out(tmp_path):
    iceberg = Iceberg(tmp_path, book())
    iceberg.delete_by_position(range(500))
    assert iceberg.table.scan().to_arrow()["id"].equals(LIVE["id"])
    assert_rows(Read(tmp_path, name=iceberg.metadata).database, LIVE)


def test_iceberg_equality_deletes_are_refused_by_name(iceberg, tmp_path):
    iceberg.delete_by_equality([1, 2])
    query = f"from iceberg_scan('{iceberg.metadata}')"
    for keys in ({"name": "loans"}, {"name": iceberg.metadata}, {"name": None, "query": query}):
        assert "equality deletes" in refusal(tmp_path, **keys)


@pytest.mark.parametrize("folder", ["elsewhere", "elsewhere/metadata", "loans/meta"])
def test_an_iceberg_table_with_its_metadata_elsewhere(tmp_path, folder):
    iceberg = Iceberg(tmp_path, book(rows=10), **{"write.metadata.path": f"file://{tmp_path}/{folder}"})
    iceberg.delete("id < 5")
    assert Path(iceberg.metadata).parent == tmp_path / folder
    assert ids(tmp_path, iceberg.metadata) == [5, 6, 7, 8, 9]
    for path in ("loans", "loans/data/*.parquet"):
        assert "metadata is kept elsewhere" in refusal(tmp_path, name=path)
    assert "versioned_table" in Read(tmp_path, name=None, query="from 'loans/data/*.parquet'").warnings


def test_a_delta_table_whose_early_commits_are_gone_is_read_from_its_checkpoint(tmp_path):
    delta = Delta(tmp_path, book(rows=10))
    delta.delete("id < 5")
    delta.table.create_checkpoint()
    (tmp_path / "loans" / MARKERS["delta"]).unlink()
    assert ids(tmp_path, "loans") == [5, 6, 7, 8, 9]
    assert "does not exist" in refusal(tmp_path, name=f"loans/{MARKERS['delta']}")


def test_an_uncommitted_iceberg_write_is_never_read_in_silence(iceberg, tmp_path):
    committed = iceberg.metadata
    iceberg.append(book(100, rows=1))
    failed = Path(iceberg.metadata)
    iceberg.catalog.drop_table("risk.loans")
    iceberg.table = iceberg.catalog.register_table("risk.loans", f"file://{committed}")
    assert failed.name in Read(tmp_path, name="loans").warnings["unconfirmed_snapshot"]
    named = Read(tmp_path, name=committed)
    assert (len(named.rows), named.warnings) == (10, {})

    iceberg.append(book(200, rows=1))
    message = refusal(tmp_path, name="loans")
    assert failed.name in message and Path(iceberg.metadata).name in message
    iceberg.append(book(300, rows=1))
    assert ids(tmp_path, "loans") == [*range(10), 200, 300]


def test_an_iceberg_table_made_again_in_its_folder_is_refused(iceberg, tmp_path):
    iceberg.append(book(100, rows=1))
    iceberg.catalog.drop_table("risk.loans")
    iceberg.create(book(200, rows=2))
    assert "made again" in refusal(tmp_path, name="loans")
    assert ids(tmp_path, iceberg.table.metadata_location) == [200, 201]


def test_iceberg_gives_its_current_snapshot_and_names_not_its_latest(iceberg, tmp_path):
    first = int(iceberg.snapshot)
    iceberg.append(book(100, rows=1))
    iceberg.table.manage_snapshots().rollback_to_snapshot(first).create_branch(first, "audit").commit()
    iceberg.table.append(book(200, rows=1), branch="audit")
    with iceberg.table.update_schema() as schema:
        schema.rename_column("risk", "old_risk")
        schema.rename_column("region", "area")
    read = Read(tmp_path, name="loans")
    assert list(read.columns) == ["id", "old_risk", "bad", "area"]
    assert (sorted(read.columns["id"]), read.opened.files[0]["snapshot"]) == (list(range(10)), str(first))


def test_a_version_hint_confirms_the_newest_file_and_a_stale_one_is_not_followed(iceberg, tmp_path):
    hint = put(tmp_path / "loans/metadata/version-hint.text", Path(iceberg.metadata).name.partition(".")[0])
    assert Read(tmp_path, name="loans").warnings == {}
    iceberg.append(book(100, rows=1))
    assert "hint names another" in Read(tmp_path, name="loans").warnings["versioned_table"]
    for number, path in enumerate(sorted(hint.parent.glob("*.json")), start=8):
        put(hint.parent / f"v{number}.gz.metadata.json", gzip.compress(path.read_bytes()))
        path.unlink()
    hint.write_text("9\n")
    read = Read(tmp_path, name="loans")
    assert (len(read.rows), read.warnings) == (11, {})


def test_iceberg_metadata_that_is_cut_short_or_has_no_rows_is_named(iceberg, tmp_path):
    assert "no rows yet" in refusal(tmp_path, name=str(min(Path(iceberg.path).glob("metadata/*.json"))))
    put(tmp_path / "loans/metadata/00002-a.metadata.json", '{"location": ')
    assert "00002-a.metadata.json is damaged or still being written" in refusal(tmp_path, name="loans")


@pytest.mark.parametrize("kind", MARKERS)
def test_without_the_extension_the_message_says_how_to_get_it(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(extensions, "_load_one", lambda database, name: False)
    put(tmp_path / "t" / MARKERS[kind], "{}")
    for keys in ({"name": "t"}, {"name": None, "setup": [f"load {kind}"], "query": "select 1"}):
        message = refusal(tmp_path, **keys)
        assert f"install {kind}" in message and f"duckdb-extension-{kind}==1." in message
        assert ("duckdb-extension-avro" in message) == (kind == "iceberg")
        assert ("in place of" in message) == (duckdb.__version__ not in ("1.4.4", "1.5.5"))


@pytest.mark.parametrize(
    ("sql", "names"),
    [
        ("LOAD postgres_scanner; attach 'x' as pg (TYPE postgres)", ["postgres"]),
        ("attach 'postgresql://db/risk' as pg", ["postgres"]),
        ("install delta; load delta; from iceberg_scan('t')", ["iceberg"]),
        ("load '/opt/delta.duckdb_extension'; from delta_scan('t')", []),
        ("select type delta, 'load iceberg' from t -- load avro", []),
    ],
)
def test_the_extensions_that_sql_needs(sql, names):
    assert extensions.needed_by(sql) == names


@pytest.mark.parametrize("kind", MARKERS)
def test_spark_refuses_a_table_by_name_before_it_starts(tmp_path, kind):
    put(tmp_path / "t" / MARKERS[kind], "{}")
    with pytest.raises(InputError, match=f"in {kind.title()} format, which sqlcut does not read by its path on Spark"):
        sqlcut.run(JOB | {"engine": {"name": "spark"}}, tmp_path / "out", source=tmp_path / "t", report=False)
