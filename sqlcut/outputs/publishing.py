"""Atomic publishing: a run is written aside, moved under runs/ whole, and only then made current."""

import contextlib
import datetime
import errno
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sqlcut.db.drafts import try_lock
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.outputs.folder import APPROVED, CURRENT, LOCK, WORK, job_of, manifest_in, pointed_at, read_log, runs_by_job
from sqlcut.outputs.foreign import refuse_foreign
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
        return self.out / WORK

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
        point(self.out, CURRENT, self.run_id)
        return target

    @property
    def current_job(self) -> str | None:
        return job_of(self.out / CURRENT)

    def prune(self, job: str, keep: int) -> int:
        """Remove all but the newest `keep` runs of this run's job, and say how many went.

        This one stays, and so does any that was ever approved.
        """
        older = [run_id for run_id in runs_by_job(self.out)[job] if run_id != self.run_id]
        approved = {pointed_at(self.out / APPROVED), *(entry["run_id"] for entry in read_log(self.out))}
        surplus = [run_id for run_id in older[: max(0, len(older) - keep + 1)] if run_id not in approved]
        for run_id in surplus:
            (self.out / "runs" / run_id).rename(self.work / run_id)
        return len(surplus)


def point(out: Path, name: str, run_id: str) -> None:
    """Switch `current` or `approved` to a run. The folder must be held."""
    if not _link(out, name, run_id):
        _copy(out, name, run_id)
    flush(out)


def _link(out: Path, name: str, run_id: str) -> bool:
    pointer, link = out / name, out / WORK / name
    if pointer.is_dir() and not pointer.is_symlink():
        return False
    try:
        link.symlink_to(Path("runs", run_id), target_is_directory=True)
    except (OSError, NotImplementedError):
        if pointer.is_symlink():
            raise
        return False
    try:
        link.replace(pointer)
    except PermissionError:
        # Windows cannot rename over a link to a folder. If this stops halfway, `_clear` puts the old link back.
        pointer.rename(out / WORK / f"previous-{name}")
        link.rename(pointer)
    return True


def _copy(out: Path, name: str, run_id: str) -> None:
    """Without symlinks: copy everything first, then replace the files one by one, the manifest last."""
    copy, pointer = out / WORK / "copy", out / name
    shutil.copytree(out / "runs" / run_id, copy)
    if not pointer.exists():
        copy.rename(pointer)
        return
    files = sorted(str(path.relative_to(copy)) for path in copy.rglob("*") if path.is_file())
    for file in set(manifest_in(pointer).get("files", [])) - set(files):
        if (pointer / file).resolve().is_relative_to(pointer.resolve()):
            (pointer / file).unlink(missing_ok=True)
    for file in sorted(files, key=MANIFEST.__eq__):
        (pointer / file).parent.mkdir(parents=True, exist_ok=True)
        (copy / file).replace(pointer / file)


@contextlib.contextmanager
def publication(out: Path) -> Iterator[Publication]:
    with held(out) as folder:
        started = datetime.datetime.now(datetime.UTC)
        run = Publication(folder, started, f"{started:%Y%m%dT%H%M%S.%f}Z-{secrets.token_hex(2)}")
        run.folder.mkdir()
        yield run


@contextlib.contextmanager
def held(out: Path) -> Iterator[Path]:
    """An output folder under its lock, with an empty folder for work."""
    refuse_address(out)
    out = out.absolute()
    with contextlib.ExitStack() as stack:
        try:
            refuse_foreign(out)
            out.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((out / LOCK).open("a"))
        except OSError as error:
            raise SqlcutError(f"Cannot write to {out}: {error.strerror}. Choose another folder with --out.") from None
        if not try_lock(lock.fileno()):
            raise SqlcutError(f"Another run is writing to {out}. Wait for it to end, or choose another --out.")
        _clear(out)
        stack.callback(_clear, out)
        (out / WORK).mkdir(exist_ok=True)
        yield out


def refuse_address(out: Path) -> None:
    if scheme := re.match(r"[A-Za-z][\w+.-]+:(?=/)", out.as_posix()):
        address = redact(out.as_posix().replace(scheme[0], f"{scheme[0]}/", 1))
        raise InputError(f"--out {address} is an address. Give a local folder; publish.to sends a run on to S3.")


def _clear(out: Path) -> None:
    """Remove what an unfinished run left."""
    work = out / WORK
    for name in (CURRENT, APPROVED):
        with contextlib.suppress(OSError):
            if not os.path.lexists(out / name):
                (work / f"previous-{name}").rename(out / name)
    with contextlib.suppress(OSError):
        pending = (work / "pending").read_text()
        if pending and pending == Path(pending).name and pending != pointed_at(out / CURRENT):
            (out / "runs" / pending).rename(work / "abandoned")
    shutil.rmtree(work, ignore_errors=True)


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
