"""Reading an output folder: its runs, where its pointers lead, and the log of approvals."""

import json
import os
from pathlib import Path
from typing import Any, TypedDict

from sqlcut.errors import InputError
from sqlcut.outputs.result import MANIFEST, Result

CURRENT = "current"
APPROVED = "approved"
LOG = "approvals"
"""A folder with a file for each approval. One that ends in .pending counts only if `approved` points at its run."""


class Approval(TypedDict):
    number: int
    run_id: str
    job: str
    approved_at: str
    approved_by: str
    why: str
    previous_run_id: str | None
    changes: str


def manifest_in(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}


def pointed_at(pointer: Path) -> str | None:
    """The id of the run that a link leads to, or that a folder is a copy of."""
    return pointer.resolve().name if pointer.is_symlink() else manifest_in(pointer).get("run_id")


def home_of(run: Result) -> Path | None:
    """The output folder of a run, unless it was copied out of one."""
    return run.path.parent.parent if run.path.parent.name == "runs" else None


def approved_beside(run: Result) -> str | None:
    """The id of the approved run of its output folder."""
    return pointed_at(out / APPROVED) if (out := home_of(run)) else None


def find_run(out: Path, run_id: str | None) -> Result:
    """The run of this id, or else the current one."""
    if (out / MANIFEST).is_file():
        raise InputError(f"--out {out} is one run's own folder. Give the output folder, and name the run with --run.")
    if run_id is None:
        return Result.open(out)
    known = sorted((path.parent.name for path in (out / "runs").glob(f"*/{MANIFEST}")), reverse=True)
    if run_id not in known:
        choices = f"The newest are: {', '.join(known[:5])}." if known else "It has no runs: check --out."
        raise InputError(f'--run: {out} has no run "{run_id}". {choices}')
    return Result.open(out / "runs" / run_id)


def approved_run(out: Path) -> Result | None:
    """None if no run was ever approved. A lost approval is an error, lest a trial run go live in its place."""
    pointer = out / APPROVED
    if (pointer / MANIFEST).is_file():
        return Result.open(pointer)
    if pointer.is_symlink() or read_log(out):
        raise InputError(f"{pointer} no longer leads to the run that was approved. Restore it, or run sqlcut approve.")
    return None


def read_log(out: Path) -> list[Approval]:
    """Every approval, oldest first."""
    while (out / LOG).is_dir():
        names = sorted(os.listdir(out / LOG))
        try:
            entries = {name: _entry(out / LOG / name) for name in names if name.endswith((".json", ".pending"))}
        except FileNotFoundError:
            continue  # An approval was settled meanwhile.
        live = pointed_at(out / APPROVED)
        return [entry for name, entry in entries.items() if name.endswith(".json") or entry["run_id"] == live]
    return []


def _entry(path: Path) -> Approval:
    try:
        entry: Approval = json.loads(path.read_text(encoding="utf-8"))
        if missing := set(Approval.__annotations__) - set(entry):
            raise ValueError(f"it lacks {min(missing)}")
    except (OSError, ValueError, TypeError) as error:
        if isinstance(error, FileNotFoundError) and not path.is_symlink():
            raise
        raise InputError(f"{path} cannot be read as an approval: {error}. Restore it, or move it away.") from None
    return entry
