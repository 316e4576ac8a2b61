"""Whatever befalls a run, `current` is a whole run, and the next run works and clears up."""

import errno
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import pytest
from jobs import cli, command, invoke, job_for, one, run, write

import sqlcut
from sqlcut.pipeline import releasing

DATA = {"risk": [1.0, 2.0, 2.001, 4.0], "bad": [0, 0, 1, 1]}
OPTIONS = ["--score", "risk", "--higher-is", "riskier", "--bad", "bad", "--no-report"]
OPTIONS += ["--good-accepted", "1", "--bad-accepted=-1"]
DIE_AT = """
import json, os, signal, sys
import sqlcut
from sqlcut.outputs import files, publishing

def die(*arguments):
    os.kill(os.getpid(), signal.SIGKILL)

stage, job, source, out = sys.argv[1:]
if stage == "database file":
    files._transact = die
if stage == "switch":
    publishing._link = die
if stage == "after switch":
    publishing.Publication.prune = die
sqlcut.run(json.loads(job), out, source=source, report=False, progress=lambda m: m.startswith(stage) and die())
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    run(folder, DATA)
    releasing.mend_views(folder / "out")
    return folder


@pytest.fixture
def before(made, tmp_path):
    """The current run of the test's folder, which also has its accounts."""
    shutil.copytree(made, tmp_path, symlinks=True, dirs_exist_ok=True)
    return sqlcut.Result.open(tmp_path / "out")


def assert_whole(out):
    result = sqlcut.Result.open(out)
    for name, entry in result.manifest["tables"].items():
        table = result.table(name)
        assert len(table) == entry["rows"]
        assert set(table["run_id"]) <= {result.run_id}
    return result


def assert_tidy(out, *results):
    assert sorted(path.name for path in out.iterdir()) == [".lock", "current", "runs", "views.duckdb"]
    assert sorted((out / "runs").iterdir()) == [result.path for result in results]


@pytest.mark.parametrize(
    "stage",
    [
        "Opening",
        "Counting",
        "Binning",
        "Refining",
        "Measuring",
        "Auditing",
        "database file",
        "Publishing",
        "switch",
        "after switch",
    ],
)
def test_kill_9_at_each_stage(before, tmp_path, stage):
    out, kept = tmp_path / "out", [before]
    job = job_for(
        engine={"exact_rows": 0, "buckets": 4, "temp_directory": str(tmp_path / "temp")}, output={"keep_runs": 9}
    )
    arguments = [stage, json.dumps(job), tmp_path / "accounts.parquet", out]
    assert subprocess.run([sys.executable, "-c", DIE_AT, *arguments]).returncode == -signal.SIGKILL
    if stage == "after switch":
        kept.append(assert_whole(out))
    assert assert_whole(out).path == kept[-1].path
    assert_tidy(out, *kept, run(tmp_path, DATA, job))
    assert not list((tmp_path / "temp").iterdir())


def slow_job(folder):
    """A job whose scans would take hours."""
    query = "select hash(i) % 100 as risk, hash(i + 1) % 2 = 0 as bad from range(10000000000000) as t(i)"
    path = folder / "slow.toml"
    path.write_text(
        f'[source]\nquery = "{query}"\n[columns]\nbad = "bad"\n[scores.r]\ncolumn = "risk"\nhigher_is = "better"'
    )
    process = subprocess.Popen(command("run", path, "--out", folder / "out"), stderr=subprocess.PIPE, text=True)
    assert any("Counting" in line for line in process.stderr)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.3)
    return process


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_running_query_and_a_second_run_is_refused_meanwhile(before, tmp_path, number):
    process = slow_job(tmp_path)
    try:
        with pytest.raises(sqlcut.SqlcutError, match="Another run is writing"):
            run(tmp_path, DATA)
        process.send_signal(number)
        _, errors = process.communicate(timeout=60)
    finally:
        process.kill()
    assert (process.returncode, errors.startswith(f"Stopped by {number.name}")) == (1, True)
    assert_tidy(tmp_path / "out", before)


def with_room_for(size):
    """A limit on file size makes writes fail as a full disk does."""

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return {"preexec_fn": limit, "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}}


@pytest.mark.parametrize("size", [100, 20_000])
def test_no_room_to_write(before, tmp_path, size):
    arguments = ["run", tmp_path / "accounts.parquet", *OPTIONS, "--out", tmp_path / "out"]
    done = cli(*arguments, **with_room_for(size))
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert_tidy(tmp_path / "out", before)


def test_a_disk_that_fills_at_the_switch(before, tmp_path, monkeypatch):

    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "symlink_to", full)
    with pytest.raises(sqlcut.SqlcutError, match="No space left"):
        run(tmp_path, DATA)
    assert_tidy(tmp_path / "out", before)


def test_an_output_folder_that_cannot_be_made(tmp_path):
    source = write(tmp_path, DATA)
    done = invoke("run", source, *OPTIONS, "--out", source / "out")
    assert (done.returncode, "Cannot write to" in done.stderr, "--out" in done.stderr) == (1, True, True)


@pytest.mark.parametrize("stage", ["Binning", "Refining", "Auditing"])
def test_a_source_that_changes_between_scans(before, tmp_path, stage):

    def rewrite(message):
        if message.startswith(stage):
            write(tmp_path, {"risk": [1.0, 9e9, 2.0], "bad": [1, 0, 0]})

    job = job_for(engine={"exact_rows": 0, "buckets": 4})
    with pytest.raises(sqlcut.SqlcutError, match=r"accounts\.parquet was changed"):
        sqlcut.run(job, tmp_path / "out", source=tmp_path / "accounts.parquet", report=False, progress=rewrite)
    assert_tidy(tmp_path / "out", before)


def test_a_query_that_gives_other_rows_each_time_is_one_book_to_every_scan(tmp_path):
    job = job_for(source={"query": "select i as risk, i % 2 as bad from range(10000) as t(i) where random() < 0.9"})
    result = sqlcut.run(job, tmp_path / "out", report=False)
    on_the_curve = result.table("profit_curve")["accepted"].max()
    assert 8500 < on_the_curve == result.manifest["source_rows"] < 9500


def test_a_reader_never_sees_a_broken_table(before, tmp_path):
    stop, seen, errors = threading.Event(), set(), []

    def read():
        with duckdb.connect() as connection:
            while not stop.is_set():
                try:
                    folder = (tmp_path / "out" / "current").resolve()
                    seen.add(connection.execute(f"select run_id, profit from '{folder}/cutoffs.parquet'").fetchall()[0])
                    assert_whole(tmp_path / "out")
                except Exception as error:
                    errors.append(error)

    reader = threading.Thread(target=read)
    reader.start()
    try:
        codes = [
            cli("run", tmp_path / "accounts.parquet", *OPTIONS, "--out", tmp_path / "out").returncode for _ in range(2)
        ]
    finally:
        stop.set()
        reader.join()
    assert (codes, errors) == ([0] * 2, [])
    assert len(seen) > 1
    assert {profit for _, profit in seen} == {2}


@pytest.mark.views
def test_without_symlinks_current_is_a_copy(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    first = run(tmp_path, DATA, stress={})
    second = run(tmp_path, DATA, gain=7)
    current = tmp_path / "out" / "current"
    assert not current.is_symlink()
    assert sorted(os.listdir(current)) == sorted(os.listdir(second.path))
    assert (current / "cutoffs.parquet").read_bytes() == second.file("cutoffs").read_bytes()
    assert one(assert_whole(tmp_path / "out"), "cutoffs")["profit"] == 14
    assert_tidy(tmp_path / "out", first, second)


def test_engine_settings_reach_the_scans(tmp_path):
    query = (
        "select current_setting('threads') as risk, i = 0 as bad from range(2) as t(i) "
        "where current_setting('memory_limit') = '256.0 MiB' and current_setting('temp_directory') like '%/spills/%'"
    )
    engine = {"threads": 3, "memory_limit": "256MiB", "temp_directory": str(tmp_path / "spills")}
    result = sqlcut.run(job_for(gain=2, source={"query": query}, engine=engine), tmp_path / "out", report=False)
    assert one(result, "cutoffs")["cutoff"] == 3


def test_too_little_memory_names_the_setting(tmp_path):
    with pytest.raises(sqlcut.SqlcutError, match=r"engine\.memory_limit"):
        run(tmp_path, DATA, engine={"memory_limit": "1MB"})


def test_the_manifest_holds_no_credentials_and_no_account_rows(tmp_path):
    setup = ["set variable token = 'hunter2-value'"]
    result = run(
        tmp_path, DATA | {"id": [f"person-{i}" for i in range(4)]}, source={"setup": setup}, columns={"id": "id"}
    )
    for path in result.path.iterdir():
        assert b"hunter2" not in path.read_bytes()
        assert b"person-" not in path.read_bytes()
    assert result.manifest["inputs"][0]["bytes"] == (tmp_path / "accounts.parquet").stat().st_size
    assert (result.manifest["format_version"], result.manifest["source_rows"]) == (1, 4)


def test_apply_with_no_room_leaves_the_old_decisions(before, tmp_path):
    applicants, decided = write(tmp_path, {"risk": [1, 2, 3, 4] * 50_000}), tmp_path / "decided.csv"
    decided.write_text("yesterday's")
    done = cli("apply", applicants, "--out", tmp_path / "out", "--to", decided, "--overwrite", **with_room_for(50_000))
    assert (done.returncode, "File too large" in done.stderr, "Traceback" in done.stderr) == (1, True, False)
    assert decided.read_text() == "yesterday's"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["accounts.parquet", "decided.csv", "out"]
