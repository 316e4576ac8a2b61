"""Publishing where the file system or the folder is not the usual one."""

import errno
import os
import stat
from pathlib import Path

import duckdb
import pytest
from jobs import job_for, run, write
from released import approve

import sqlcut
from sqlcut.outputs import publishing

DATA = {"risk": [1, 2, 3, 4], "bad": [0, 0, 1, 1]}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"out": "s3://bucket/x"}, "--out s3://bucket/x is an address"),
        ({"settings": {"engine.temp_directory": "s3://bucket/x"}}, "engine.temp_directory is an address"),
    ],
)
def test_an_address_never_becomes_a_local_folder(tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sqlcut.InputError, match=words):
        sqlcut.run(job_for(), source=write(tmp_path, DATA), **options)
    assert os.listdir() == ["accounts.parquet"]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "path",
    [
        ".work/notes.txt",
        ".work/run/notes.txt",
        ".work",
        ".lock",
        "views.duckdb",
        "views.duckdb.wal",
        "views.duckdb/a",
        "current",
        "current/manifest.json",
        "approved/loans.csv",
        "runs/monday/log.txt",
        "runs",
        "approvals/ann.pending",
    ],
)
def test_a_users_own_things_in_the_folder_are_refused_and_kept(tmp_path, path):
    mine = tmp_path / "out" / path
    mine.parent.mkdir(parents=True)
    mine.write_text('{"mine": 1}')
    before = contents(tmp_path / "out")
    with pytest.raises(sqlcut.InputError, match=f"holds {path.split('/')[0]}, which sqlcut did not write"):
        run(tmp_path, DATA)
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("name", [".work", "current"])
def test_a_users_own_link_is_refused(tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).symlink_to(tmp_path)
    with pytest.raises(sqlcut.InputError, match="sqlcut did not write"):
        run(tmp_path, DATA)
    assert (tmp_path / "out" / name).resolve() == tmp_path


def test_so_are_things_that_a_user_put_in_a_folder_of_sqlcuts(runs, tmp_path):
    out = tmp_path / "out"
    (out / ".work").mkdir()
    (out / ".work" / "notes.txt").write_text("mine")
    (out / "views.duckdb").unlink()
    with duckdb.connect(out / "views.duckdb") as connection:
        connection.execute("create view cutoffs as select 1")
    before = contents(out)
    with pytest.raises(sqlcut.InputError, match=r"holds \.work, views\.duckdb, which"):
        approve(runs[0])
    assert contents(out) == before


def test_a_users_things_in_the_temporary_folder_are_kept(tmp_path):
    for name in ("sqlcut-0123456789abcdef", "scratch", "spill", ".sqlcut-draft-mine"):
        (tmp_path / "temp" / name).mkdir(parents=True)
        (tmp_path / "temp" / name / "notes.txt").write_text("mine")
    before = contents(tmp_path / "temp")
    run(tmp_path, DATA, engine={"temp_directory": str(tmp_path / "temp")})
    assert contents(tmp_path / "temp") == before


def test_a_fault_after_the_switch_does_not_say_that_nothing_was_published(tmp_path, monkeypatch):
    def flush(path):
        if path.name == "out":
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(publishing, "flush", flush)
    with pytest.raises(sqlcut.SqlcutError, match=r"whole\. There, it is current") as caught:
        run(tmp_path, DATA)
    assert sqlcut.Result.open(tmp_path / "out").run_id in str(caught.value)


def fail_for_folders(monkeypatch, number):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)


def test_a_file_system_that_cannot_sync_a_folder(tmp_path, monkeypatch):
    fail_for_folders(monkeypatch, errno.EINVAL)
    assert run(tmp_path, DATA).run_id == sqlcut.Result.open(tmp_path / "out").run_id
    fail_for_folders(monkeypatch, errno.EIO)
    with pytest.raises(sqlcut.SqlcutError, match="Nothing was published"):
        run(tmp_path, DATA)


def test_a_system_that_cannot_rename_over_a_link(runs, tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    second = run(tmp_path, DATA)
    assert (tmp_path / "out" / "current").resolve() == second.path

    rename = Path.rename
    monkeypatch.setattr(Path, "rename", lambda a, b: (refuse if a.match(".work/current") else rename)(a, b))
    with pytest.raises(sqlcut.SqlcutError, match="Nothing was published"):
        run(tmp_path, DATA)
    assert (tmp_path / "out" / "current").resolve() == second.path
