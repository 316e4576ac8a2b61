"""Atomic publishing: a run is written aside, moved under runs/ whole, and only then made current."""

import contextlib
import datetime
import errno
import json
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlcut.db.drafts import try_lock
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.outputs.result import MANIFEST

_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
_UNSUPPORTED_FOR_FOLDERS = (errno.EACCES, errno.EBADF, errno.EISDIR, errno.EPERM)


@dataclass(frozen=True)
class Publication:
    """One run's place in an output folder, held under the folder's lock."""

    out: Path
    started: datetime.datetime
    run_id: str

    @property
    def work(self) -> Path:
        return self.out / ".work"

    @property
    def folder(self) -> Path:
        """Where the run's files are written."""
        return self.work / "run"

    def publish(self) -> Path:
        for path in [*self.folder.rglob("*"), self.folder]:
            flush(path)
        target = self.out / "runs" / self.run_id
        target.parent.mkdir(exist_ok=True)
        # A run that dies between the move and the switch is known by this note, and removed by the next.
        (self.work / "pending").write_text(self.run_id)
        self.folder.rename(target)
        flush(target.parent)
        if not self._link():
            self._copy(target)
        flush(self.out)
        return target

    @property
    def current_job(self) -> str | None:
        return _job_of(self.out / "current")

    def prune(self, keep: int) -> None:
        """Remove all but the newest `keep` runs of this run's job, and never this one."""
        folders = sorted(path.parent for path in (self.out / "runs").glob(f"*/{MANIFEST}"))
        job = _job_of(self.out / "runs" / self.run_id)
        older = [folder for folder in folders if _job_of(folder) == job]
        older.remove(self.out / "runs" / self.run_id)
        for folder in older[: max(0, len(older) - keep + 1)]:
            folder.rename(self.work / folder.name)

    def _link(self) -> bool:
        current, link = self.out / "current", self.work / "current"
        if current.is_dir() and not current.is_symlink():
            return False
        try:
            link.symlink_to(Path("runs", self.run_id), target_is_directory=True)
        except (OSError, NotImplementedError):
            if current.is_symlink():
                raise
            return False
        try:
            link.replace(current)
        except PermissionError:
            # Windows cannot rename over a link to a folder. If this stops halfway, `_clear` puts the old link back.
            current.rename(self.work / "previous")
            link.rename(current)
        return True

    def _copy(self, target: Path) -> None:
        """Without symlinks: copy everything first, then replace the files one by one, the manifest last."""
        copy, current = self.work / "copy", self.out / "current"
        shutil.copytree(target, copy)
        names = sorted(str(path.relative_to(copy)) for path in copy.rglob("*") if path.is_file())
        for name in set(_manifest(current).get("files", [])) - set(names):
            if (current / name).resolve().is_relative_to(current.resolve()):
                (current / name).unlink(missing_ok=True)
        for name in sorted(names, key=MANIFEST.__eq__):
            (current / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).replace(current / name)


@contextlib.contextmanager
def publication(out: Path) -> Iterator[Publication]:
    if scheme := re.match(r"[A-Za-z][\w+.-]+:(?=/)", out.as_posix()):
        address = redact(out.as_posix().replace(scheme[0], f"{scheme[0]}/", 1))
        raise InputError(f"--out {address} is an address. Give a local folder, and copy the run from there.")
    out = out.absolute()
    with contextlib.ExitStack() as stack:
        try:
            out.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((out / ".lock").open("a"))
        except OSError as error:
            raise SqlcutError(f"Cannot write to {out}: {error.strerror}. Choose another folder with --out.") from None
        if not try_lock(lock.fileno()):
            raise SqlcutError(f"Another run is writing to {out}. Wait for it to end, or choose another --out.")
        started = datetime.datetime.now(datetime.UTC)
        run = Publication(out, started, f"{started:%Y%m%dT%H%M%S.%f}Z-{secrets.token_hex(2)}")
        _clear(run)
        stack.callback(_clear, run)
        run.folder.mkdir(parents=True)
        yield run


def _clear(run: Publication) -> None:
    """Remove what an unfinished run left."""
    with contextlib.suppress(OSError):
        if not os.path.lexists(run.out / "current"):
            (run.work / "previous").rename(run.out / "current")
    with contextlib.suppress(OSError):
        pending = (run.work / "pending").read_text()
        current = run.out / "current"
        live = current.resolve().name if current.is_symlink() else _manifest(current).get("run_id")
        if pending and pending == Path(pending).name and pending != live:
            (run.out / "runs" / pending).rename(run.work / "abandoned")
    shutil.rmtree(run.work, ignore_errors=True)


def _job_of(folder: Path) -> str | None:
    job: dict[str, str] = _manifest(folder).get("job", {})
    return job.get("name")


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def flush(path: Path) -> None:
    """Put a file or a folder on the disk, where the system can: Windows and many network mounts cannot for a folder."""
    is_folder = path.is_dir()
    try:
        descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED and not (is_folder and error.errno in _UNSUPPORTED_FOR_FOLDERS):
            raise
