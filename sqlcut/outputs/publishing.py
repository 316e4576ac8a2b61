"""Atomic publishing: a run is written aside, moved under runs/ whole, and only then made current."""

import contextlib
import datetime
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sqlcut.errors import SqlcutError
from sqlcut.outputs.result import MANIFEST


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
            _flush(path)
        target = self.out / "runs" / self.run_id
        target.parent.mkdir(exist_ok=True)
        # A run that dies between the move and the switch is known by this note, and removed by the next.
        (self.work / "pending").write_text(self.run_id)
        self.folder.rename(target)
        _flush(target.parent)
        if not self._link():
            self._copy(target)
        _flush(self.out)
        return target

    def prune(self, keep: int) -> None:
        """Remove all but the newest `keep` runs, and never this one."""
        older = sorted(path.parent for path in (self.out / "runs").glob(f"*/{MANIFEST}"))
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
        link.replace(current)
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
    out = out.absolute()
    with contextlib.ExitStack() as stack:
        try:
            out.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((out / ".lock").open("a"))
        except OSError as error:
            raise SqlcutError(f"Cannot write to {out}: {error.strerror}. Choose another folder with --out.") from None
        if not _try_lock(lock.fileno()):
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
        pending = (run.work / "pending").read_text()
        current = run.out / "current"
        live = current.resolve().name if current.is_symlink() else _manifest(current).get("run_id")
        if pending and pending == Path(pending).name and pending != live:
            (run.out / "runs" / pending).rename(run.work / "abandoned")
    shutil.rmtree(run.work, ignore_errors=True)


def _manifest(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def _try_lock(descriptor: int) -> bool:
    """The system releases this lock when the process dies, however it dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _flush(path: Path) -> None:
    if sys.platform != "win32":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
