"""Publishing where the file system or the folder is not the usual one."""

import errno
import os
import stat
from pathlib import Path

import pytest
from jobs import job_for, run, write

import sqlcut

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


def test_a_system_that_cannot_rename_over_a_link(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Access is denied")

    run(tmp_path, DATA)
    monkeypatch.setattr(Path, "replace", refuse)
    second = run(tmp_path, DATA)
    assert (tmp_path / "out" / "current").resolve() == second.path

    rename = Path.rename
    monkeypatch.setattr(Path, "rename", lambda a, b: (refuse if a.match(".work/current") else rename)(a, b))
    with pytest.raises(sqlcut.SqlcutError, match="Nothing was published"):
        run(tmp_path, DATA)
    assert (tmp_path / "out" / "current").resolve() == second.path
