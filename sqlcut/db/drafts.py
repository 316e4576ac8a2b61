"""Hidden folders for unfinished work, which a later process removes if this one is killed."""

import contextlib
import secrets
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

_PREFIX = ".sqlcut-draft-"
_LOCK = "lock"


@contextlib.contextmanager
def draft_folder(parent: Path, mode: int = 0o700) -> Iterator[Path]:
    """A new folder in `parent`, held under a lock. Those of processes that have died are removed first."""
    for folder in parent.glob(f"{_PREFIX}*"):
        if _is_abandoned(folder):
            shutil.rmtree(folder, ignore_errors=True)
    folder = parent / f"{_PREFIX}{secrets.token_hex(8)}"
    folder.mkdir(mode)
    try:
        with (folder / _LOCK).open("wb", buffering=0) as lock:
            # The mark follows the lock, so a folder that is being set up, or cannot be locked, is left alone.
            with contextlib.suppress(OSError):
                if try_lock(lock.fileno()):
                    lock.write(b"held")
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _is_abandoned(folder: Path) -> bool:
    try:
        with (folder / _LOCK).open("r+b", buffering=0) as lock:
            return bool(lock.read(1)) and lock.seek(0) == 0 and try_lock(lock.fileno())
    except OSError:
        return False


def try_lock(descriptor: int) -> bool:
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
