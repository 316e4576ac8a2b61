"""Delta and Iceberg tables, written by deltalake and pyiceberg, and the comparison of a run with one on parquet."""

import os
from unittest import mock

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from jobs import job_for
from polars.testing import assert_frame_equal

import sqlcut
from sqlcut.db import extensions
from sqlcut.db.database import Database, connect
from sqlcut.pipeline import session

JOB = job_for(gain=100, loss=-500, columns={"segments": ["region"], "id": "id"})


def book(first=0, rows=2000, shift=0.0):
    chance = np.random.default_rng(first)
    z = chance.normal(size=rows)
    return pa.table(
        {
            "id": np.arange(first, first + rows),
            "risk": np.where(chance.random(rows) < 0.01, np.nan, np.round(z, 1)),
            "bad": chance.random(rows) < 1 / (1 + np.exp(1.9 - shift - 1.1 * z)),
            "region": pa.array(chance.choice(np.array(["north", "O'Brien a/b", None]), rows), pa.string()),
        }
    )


def needs(extension, writer):
    module = pytest.importorskip(writer, reason=f"{writer} is not installed")
    with connect() as connection:
        if not extensions.load(Database(connection), extension):
            pytest.skip(f"DuckDB's {extension} extension is not installed")
    return module


class Delta:
    def __init__(self, home, rows, endpoint=None):
        self.library = needs("delta", "deltalake")
        self.path = f"s3://bank/{home.name}/loans" if endpoint else str(home / "loans")
        self.options = {"AWS_ENDPOINT_URL": endpoint, "AWS_ALLOW_HTTP": "true"} if endpoint else None
        self.library.write_deltalake(self.path, rows, partition_by=["region"], storage_options=self.options)

    @property
    def table(self):
        return self.library.DeltaTable(self.path, storage_options=self.options)

    @property
    def snapshot(self):
        return str(self.table.version())

    def append(self, rows):
        self.library.write_deltalake(self.path, rows, mode="append", storage_options=self.options)

    def delete(self, condition):
        self.table.delete(condition)


class Iceberg:
    def __init__(self, home, rows, endpoint=None, **properties):
        needs("iceberg", "pyiceberg")
        sql = pytest.importorskip("pyiceberg.catalog.sql", reason="SQLAlchemy is not installed")
        options = {"s3.endpoint": endpoint, "s3.region": "us-east-1"} if endpoint else {}
        self.path = f"s3://bank/{home.name}/loans" if endpoint else str(home / "loans")
        self.catalog = sql.SqlCatalog("lake", uri=f"sqlite:///{home}/catalog.db", **options)
        self.catalog.create_namespace("risk")
        self.create(rows, **properties)

    def create(self, rows, **properties):
        location = self.path if "://" in self.path else f"file://{self.path}"
        self.table = self.catalog.create_table("risk.loans", rows.schema, location=location, properties=properties)
        self.append(rows)

    @property
    def snapshot(self):
        return str(self.table.current_snapshot().snapshot_id)

    @property
    def metadata(self):
        return self.table.metadata_location.removeprefix("file://")

    def append(self, rows):
        self.table.append(rows)

    def delete(self, condition):
        self.table.delete(condition)

    def delete_by_position(self, positions):
        """Add a delete file for the one data file, as Spark does. pyiceberg can read them, but only rewrites."""
        [task] = self.table.scan().plan_files()
        ids = {"file_path": (pa.string(), b"2147483546"), "pos": (pa.int64(), b"2147483545")}
        schema = pa.schema(pa.field(name, kind, False, {b"PARQUET:field_id": id}) for name, (kind, id) in ids.items())
        rows = pa.table([[task.file.file_path] * len(positions), list(positions)], schema=schema)
        self._add_deletes(rows, "POSITION_DELETES")

    def delete_by_equality(self, ids):
        """As Flink does."""
        schema = pa.schema([pa.field("id", pa.int64(), metadata={b"PARQUET:field_id": b"1"})])
        self._add_deletes(pa.table([ids], schema=schema), "EQUALITY_DELETES", equality_ids=[1])

    def _add_deletes(self, rows, content, **fields):
        from pyiceberg import manifest
        from pyiceberg.typedef import Record

        pq.write_table(rows, path := f"{self.path}/data/deletes.parquet")
        deletes = manifest.DataFile.from_args(
            content=manifest.DataFileContent[content],
            file_path=f"file://{path}",
            file_format=manifest.FileFormat.PARQUET,
            partition=Record(),
            record_count=len(rows),
            file_size_in_bytes=os.path.getsize(path),
            **fields,
        )
        with (
            mock.patch.object(manifest.ManifestWriterV2, "content", lambda self: manifest.ManifestContent.DELETES),
            self.table.transaction() as transaction,
            transaction.update_snapshot().fast_append() as update,
        ):
            update.append_data_file(deletes)


def once_open(monkeypatch, action):
    """Have the next run call `action` after it has opened its source, and before it scans."""
    bind = session.bind

    def act_and_bind(*arguments, **options):
        monkeypatch.setattr(session, "bind", bind)
        action()
        return bind(*arguments, **options)

    monkeypatch.setattr(session, "bind", act_and_bind)


def run_on(folder, **source):
    return sqlcut.run(JOB | {"source": source}, folder / "out", report=False)


def assert_same_as_parquet(result, rows, folder):
    pq.write_table(rows, folder / "live.parquet")
    plain = run_on(folder, path=str(folder / "live.parquet"))
    assert result.manifest["source_rows"] == len(rows)
    assert result.manifest["tables"].keys() == plain.manifest["tables"].keys()
    assert set(result.manifest["warning_codes"]) - {"unconfirmed_snapshot"} == set(plain.manifest["warning_codes"])
    for name in plain.manifest["tables"].keys() - {"warnings"}:
        ours, theirs = (run.table(name).drop("run_id", strict=False) for run in (result, plain))
        assert_frame_equal(ours, theirs, check_row_order=False, rel_tol=1e-9)


def assert_rows(database, rows):
    """The view `source` holds just these rows, as a scan finds it now."""
    found = database.execute(f"select {', '.join(rows.column_names)} from source").pl()
    assert_frame_equal(found, pl.from_arrow(rows), check_row_order=False)
