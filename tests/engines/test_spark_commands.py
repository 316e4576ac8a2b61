"""The command line on Spark: starting it, failing to, being stopped, and applying a rule."""

import functools
import json
import os
import signal
import subprocess
import time

import polars as pl
import pytest
from jobs import cli, command, job_for, write
from polars.testing import assert_frame_equal
from spark_support import LOOPBACK, ON_SPARK, assert_same_tables, closed_port, on_duckdb, remote, session

import sqlcut
from sqlcut.job.warning_codes import APPLY_CHECKS

pytestmark = ON_SPARK

BOOK = {"risk": [1.0, 2.0, 3.0, 4.0], "bad": [0, 0, 1, 1], "shop": ["a", "=1+1", 'say "b", c', "a"]}
JOB = """
name = "book"
columns.bad = "bad"
scores.risk = { column = "risk", higher_is = "riskier" }
scenarios.base = { good_accepted = 1, bad_accepted = -1 }
output.report = false
"""


def job_file(folder, source='path = "accounts.parquet"', **engine):
    write(folder, BOOK)
    settings = "".join(f"{key} = {json.dumps(value)}\n" for key, value in engine.items())
    config = "".join(f'"{key}" = "{value}"\n' for key, value in LOOPBACK.items()) if "master" in engine else ""
    text = f'{JOB}[source]\n{source}\n[engine]\nname = "spark"\n{settings}[engine.spark_config]\n{config}'
    (folder / "job.toml").write_text(text)
    return folder / "job.toml"


def test_separate_executors_and_a_quiet_terminal(tmp_path):
    job = job_file(tmp_path, master="local-cluster[2,1,1024]", exact_rows=0, buckets=4)
    done = subprocess.run(command("run", job, "--out", tmp_path / "spark"), capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert not any(noise in done.stdout + done.stderr for noise in ("WARN", "log4j", "Stage", "FutureWarning"))
    on_duckdb(job, tmp_path, settings={"engine.name": "duckdb", "engine.master": None, "engine.spark_config": {}})
    assert_same_tables(tmp_path)


@pytest.mark.parametrize(
    ("engine", "told"),
    [
        ({"master": "local[1]"}, "needs Java"),
        ({"master": "spark://127.0.0.1:{port}"}, "cannot connect to spark://127.0.0.1"),
        ({"remote": "sc://127.0.0.1:{port}/;token=open-sesame"}, "cannot connect to sc://127.0.0.1"),
    ],
)
def test_no_cluster_leaves_current_as_it_was(tmp_path, engine, told):
    job = job_file(tmp_path, **{key: value.format(port=closed_port()) for key, value in engine.items()})
    before = on_duckdb(job_for(), tmp_path, source=tmp_path / "accounts.parquet")
    done = cli("run", job, "--out", tmp_path / "duckdb", env=os.environ | {"JAVA_HOME": str(tmp_path)})
    assert done.returncode == 1
    assert told in done.stderr
    assert "Traceback" not in done.stderr
    assert "open-sesame" not in done.stderr
    assert (tmp_path / "duckdb/current").resolve().name == before.manifest["run_id"]


def test_a_signal_cancels_the_job_on_the_cluster(tmp_path):
    spark = session()
    spark.sql("create view endless as select id as risk, id % 3 = 0 as bad from range(0, 10000000000000, 1, 1)")
    job = job_file(tmp_path, 'table = "endless"', remote=remote())
    running = spark.sparkContext.statusTracker().getActiveJobsIds

    def holds_steadily(condition):
        checks = 0
        for _ in range(1200):
            checks = checks + 1 if condition() else 0
            if checks == 20:
                return True
            time.sleep(0.1)
        return False

    with subprocess.Popen(command("run", job, "--out", tmp_path / "out"), stderr=subprocess.PIPE, text=True) as process:
        assert holds_steadily(running)
        process.send_signal(signal.SIGTERM)
        assert "Stopped by SIGTERM" in process.communicate(timeout=60)[1]
    assert holds_steadily(lambda: not running())
    assert not (tmp_path / "out/current").exists()


@pytest.mark.parametrize("ending", ["parquet", "csv"])
def test_apply_decides_as_duckdb_does(tmp_path, ending):
    on_duckdb(job_for(columns={"segments": ["shop"]}), tmp_path, source=write(tmp_path, BOOK))
    data = tmp_path / "new.parquet"
    applicants = {"risk": [2.0, 2.5, None, float("nan"), 0.5], "shop": ["a", "=1+1", 'say "b", c', None, " new "]}
    pl.DataFrame(applicants).write_parquet(data)
    common = ["apply", data, "--out", tmp_path / "duckdb", "--segment-by", "shop", "--to"]
    on_cluster = ["--set", "engine.name=spark", "--set", f"engine.remote={remote()}"]
    here, there = tmp_path / f"here.{ending}", tmp_path / f"there.{ending}"
    there.write_text("an earlier day's decisions")
    for done in (cli(*common, here), cli(*common, there, "--overwrite", *on_cluster)):
        assert done.returncode == 0, done.stderr
    read = functools.partial(pl.read_csv, null_values=["nan", "NaN"]) if ending == "csv" else pl.read_parquet
    assert_frame_equal(read(there / "part-*"), read(here), check_row_order=False)
    assert not list(tmp_path.glob(".sqlcut*"))


def test_apply_takes_zero_over_zero_as_missing_as_duckdb_does(tmp_path):
    book = {"owed": [1, 2, 3, 4], "limit": [4] * 4, "income": [30] * 4, "debt": [4] * 4, "bad": [0, 0, 1, 1]}
    job = job_for(score={"column": 'owed / "limit"'}, knockouts={"stretched": "income / debt < 2"})
    result = on_duckdb(job, tmp_path, source=write(tmp_path, book))
    people = [(1, 4, 30, 4), (0, 0, 30, 4), (1, 4, 0, 0), (1, 4, 30, 0), (1, 4, -1, 0)]
    pl.DataFrame(people, list(book)[:4], orient="row").with_row_index("id").write_parquet(
        data := tmp_path / "new.parquet"
    )
    expected = [("accept", None), ("no_score", "no_score"), ("no_data", "stretched")]
    expected += [("accept", None), ("reject", "stretched")]
    for name, settings in {"duckdb": {}, "spark": {"engine.name": "spark", "engine.remote": remote()}}.items():
        to = tmp_path / f"{name}.parquet"
        sqlcut.apply(data, result, to=to, settings=settings, despite=APPLY_CHECKS)
        decided = pl.read_parquet(to / "part-*" if settings else to).sort("id")
        assert decided.select("decision", "reason").rows() == expected, name


def test_a_failed_apply_leaves_the_last_decisions(tmp_path):
    job = job_for(score={"order": ["A", "B"]})
    on_duckdb(job, tmp_path, source=write(tmp_path, {"risk": ["A", "A", "B", "B"], "bad": [0, 0, 1, 1]}))
    data, target = write(tmp_path, {"risk": ["A", "Z"]}), tmp_path / "decisions.parquet"
    target.write_text("earlier")
    on_cluster = ["--set", "engine.name=spark", "--set", f"engine.remote={remote()}"]
    done = cli("apply", data, "--out", tmp_path / "duckdb", "--to", target, "--overwrite", *on_cluster)
    assert done.returncode == 2
    assert 'The grade "Z" is not in scores.risk.order' in done.stderr
    assert target.read_text() == "earlier"
