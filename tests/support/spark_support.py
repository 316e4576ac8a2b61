"""One Spark session on loopback for all the Spark tests, and comparing its runs with DuckDB's."""

import atexit
import functools
import importlib.util
import os
import shutil
import socket
import tempfile
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import sqlcut

LOOPBACK = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.sql.shuffle.partitions": "2",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC",
}
ON_SPARK = [
    pytest.mark.spark,
    pytest.mark.skipif(not importlib.util.find_spec("pyspark"), reason="the extra `spark` is not installed"),
    pytest.mark.skipif(not (shutil.which("java") or os.environ.get("JAVA_HOME")), reason="Java is not installed"),
]
os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"


def closed_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@functools.cache
def session():
    """It also serves Spark Connect. Its time zone is far from UTC, which no result may depend on."""
    from pyspark.sql import SparkSession

    warehouse = tempfile.mkdtemp(prefix="spark-warehouse-")
    atexit.register(shutil.rmtree, warehouse, ignore_errors=True)
    settings = LOOPBACK | {
        # Spark frees a finished query's broadcasts only when Java collects them, and this session runs hundreds.
        "spark.driver.memory": "3g",
        "spark.buffer.pageSize": "1m",
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": closed_port(),
        "spark.sql.session.timeZone": "America/Los_Angeles",
        "spark.sql.warehouse.dir": warehouse,
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
    }
    return SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()


def remote():
    return f"sc://127.0.0.1:{session().sparkContext.getConf().get('spark.connect.grpc.binding.port')}"


def on_spark(job, folder, **options):
    return sqlcut.run(job, folder / "spark", spark=session(), report=False, **options)


def on_duckdb(job, folder, **options):
    return sqlcut.run(job, folder / "duckdb", report=False, **options)


def assert_engines_agree(job, folder, *, has_models=False, **options):
    expected, found = on_duckdb(job, folder, **options), on_spark(job, folder, **options)
    assert found.manifest["engine"] == "spark"
    assert found.manifest["warnings"] == expected.manifest["warnings"]
    assert_same_tables(folder, has_models=has_models)
    return found


def assert_same_tables(folder: Path, *, has_models=False):
    """Counts, labels and cut-offs are equal. Sums differ by their order, and a model's scores by exp's last digit."""
    expected, found = (_tables(folder / engine / "current") for engine in ("duckdb", "spark"))
    assert found.keys() == expected.keys()
    for name in expected:
        left, right = found[name], expected[name]
        if has_models:
            left, right = (table.select(~pl.selectors.ends_with("sql")) for table in (left, right))
        try:
            assert_frame_equal(left, right, rel_tol=1e-9, abs_tol=1e-9)
            if name in ("cutoffs", "profit_curve") and not has_models:
                is_observed = pl.col("method") == "max_profit" if name == "cutoffs" else pl.lit(True)
                assert left.filter(is_observed)["cutoff"].equals(right.filter(is_observed)["cutoff"])
        except AssertionError as error:
            raise AssertionError(f"{name}: {error}") from None


def _tables(folder):
    tables = {path.stem: pl.read_parquet(path).drop("run_id") for path in folder.glob("*.parquet")}
    numbers = pl.selectors.float()
    return {name: table.sort(~numbers - pl.selectors.ends_with("sql"), numbers) for name, table in tables.items()}
