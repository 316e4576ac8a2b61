"""Which run decides on new applicants, and whether it is the approved one."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from sqlcut.outputs.folder import CURRENT, MANIFEST, approved_ids, chosen_job, is_pointer, job_of, pointed_at
from sqlcut.outputs.result import Result, approved_run, home_of, of_job


@dataclass(frozen=True)
class InForce:
    run: Result
    is_approved: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def run_in_force(out: str | os.PathLike[str] | Result, job: str | None = None) -> InForce:
    """The run that is named. Of an output folder, the job's approved run, or its latest if none was ever approved.

    The job must be named if the folder has runs of several.
    """
    if isinstance(out, Result):
        return _named(of_job(out, job))
    place = Path(out)
    if is_pointer(place):
        return _named(Result.open(place, job=chosen_job(place.parent, job)))
    if (place / MANIFEST).is_file():
        return _named(Result.open(place, job=job))
    job = chosen_job(place, job)
    if not (run := approved_run(place, job)):
        return InForce(Result.open(place, job=job))
    current = pointed_at(place / CURRENT) if job_of(place / CURRENT) == run.job else None
    note = f"The current run, {current}, is not the approved one, and was not used."
    return InForce(run, is_approved=True, notes=[note] if current not in (None, run.run_id) else [])


def _named(run: Result) -> InForce:
    approved = approved_ids(out).get(run.job) if (out := home_of(run)) else None
    if approved in (None, run.run_id):
        return InForce(run, is_approved=approved is not None)
    return InForce(run, warnings=[f"Run {approved} is the approved one. To use it, give the output folder as --out."])
