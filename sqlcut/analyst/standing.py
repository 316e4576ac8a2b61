"""Which run decides on new applicants, and whether it is the approved one."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from sqlcut.outputs.folder import CURRENT, approved_beside, approved_run, pointed_at
from sqlcut.outputs.result import MANIFEST, Result


@dataclass(frozen=True)
class Standing:
    run: Result
    is_approved: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def run_in_force(out: str | os.PathLike[str] | Result) -> Standing:
    """The run that is named. Of an output folder, the approved run, or the current one if none was ever approved."""
    if isinstance(out, Result) or (Path(out) / MANIFEST).is_file():
        return _named(out if isinstance(out, Result) else Result.open(out))
    if not (run := approved_run(Path(out))):
        return Standing(Result.open(out))
    current = pointed_at(Path(out) / CURRENT)
    note = f"The current run, {current}, is not the approved one, and was not used."
    return Standing(run, is_approved=True, notes=[note] if current not in (None, run.run_id) else [])


def _named(run: Result) -> Standing:
    approved = approved_beside(run)
    if approved in (None, run.run_id):
        return Standing(run, is_approved=approved is not None)
    return Standing(run, warnings=[f"Run {approved} is the approved one. To use it, give the output folder as --out."])
