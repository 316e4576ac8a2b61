"""Telling what sqlcut wrote in an output folder from a user's own things of the same names."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from sqlcut.errors import InputError
from sqlcut.outputs.folder import APPROVED, CURRENT, LOCK, LOG, LOG_ENTRY, RUN_ID, VIEWS, WORK, manifest_in

_IN_WORK = (
    rf"run|scratch|pending|copy|abandoned|approval|(previous-)?({CURRENT}|{APPROVED})|{RUN_ID}"
    r"|views\.(duckdb|partial|old)(\.wal|\.tmp)?"
)
_VIEWS_MARK = b"sqlcut_stored"
"""A macro that every release's file defines, and its views call."""


def refuse_foreign(out: Path) -> None:
    """Raise if writing to the folder would replace, remove or add to something that sqlcut did not make."""
    tests: dict[str, Callable[[Path], bool]] = {
        WORK: _is_work,
        LOCK: lambda path: path.is_file() and not path.stat().st_size,
        "runs": lambda path: _is_folder_of(path, RUN_ID),
        LOG: lambda path: _is_folder_of(path, LOG_ENTRY),
        CURRENT: _is_pointer,
        APPROVED: _is_pointer,
        VIEWS: _is_views,
        f"{VIEWS}.wal": lambda path: _is_views(out / VIEWS),
    }
    if foreign := [name for name, is_ours in tests.items() if _is_foreign(out / name, is_ours)]:
        raise InputError(
            f"{out} holds {', '.join(foreign)}, which sqlcut did not write and would have to change. "
            "Move that away, or choose another folder with --out."
        )


def _is_foreign(path: Path, is_ours: Callable[[Path], bool]) -> bool:
    try:
        return os.path.lexists(path) and not is_ours(path)
    except FileNotFoundError:
        return os.path.lexists(path)  # Unless another run has just removed it.


def _is_work(path: Path) -> bool:
    if path.is_symlink() or path.is_file() or not path.with_name(LOCK).exists():
        return False
    return all(re.fullmatch(_IN_WORK, name) for name in os.listdir(path))


def _is_folder_of(path: Path, pattern: str) -> bool:
    """Stray files beside sqlcut's own are never touched, so they do no harm."""
    if not path.is_dir():
        return False
    names = [name for name in os.listdir(path) if not name.startswith(".")]
    return not names or any(re.fullmatch(pattern, name) for name in names)


def _is_pointer(path: Path) -> bool:
    """A link to a run or a copy of one. Some ways of copying leave a link as its text, or as an empty folder."""
    if path.is_dir() and not path.is_symlink():
        return bool(manifest_in(path)) or not os.listdir(path)
    target = os.readlink(path) if path.is_symlink() else _start(path, 200).decode(errors="replace")
    return bool(re.fullmatch(rf"(.*[/\\])?runs[/\\]{RUN_ID}[/\\]?", target))


def _is_views(path: Path) -> bool:
    return path.is_file() and _VIEWS_MARK in _start(path, 1 << 26)


def _start(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)
