"""Which run and which of its rules decide on new applicants, and whether they are the approved ones."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from sqlcut.analyst import soundness
from sqlcut.analyst.choosing import Choice, Chosen, choose
from sqlcut.outputs.folder import (
    CURRENT,
    MANIFEST,
    approved_ids,
    chosen_job,
    is_pointer,
    job_of,
    pointed_at,
    signed_option,
)
from sqlcut.outputs.objections import overruled
from sqlcut.outputs.result import Result, approved_run, home_of, of_job
from sqlcut.outputs.stored_rules import for_deciding


@dataclass(frozen=True)
class InForce:
    run: Result
    is_approved: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    signed: Choice = field(default_factory=Choice)
    """The option that its approval signs, if it signs one."""


@dataclass(frozen=True)
class RuleInForce:
    run: Result
    """As `for_deciding` opens it."""
    chosen: Chosen
    is_approved: bool
    objections: dict[str, str]
    """Those that the approval or `despite` went past."""
    warnings: list[str]


def rule_in_force(in_force: InForce, choice: Choice, despite: Collection[str]) -> RuleInForce:
    """The signed rule, unless `choice` asks for another. Raises if something stands against an unsigned one."""
    run, signed = for_deciding(in_force.run), in_force.signed
    if signed.option and choice.is_met_by(signed, run):
        choice = signed
    chosen = choose(run, choice)
    is_approved = in_force.is_approved and (choice == signed if signed.option else choice.is_of_chosen_cutoffs(run))
    objections = {**({} if in_force.is_approved else soundness.of_run(run)), **chosen.objections}
    warnings = list(in_force.warnings)
    if not is_approved:
        overruled(objections, despite, f"Run {run.run_id} has no sound rule for this, so nothing was written.")
        if in_force.is_approved:
            what = f"option {signed.option}" if signed.option else "chosen whole-book cut-offs"
            warnings.insert(0, f"The approval signs this run's {what}, and these options pick another rule.")
    return RuleInForce(run, chosen, is_approved, objections, warnings)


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
    return _approved(place, run, [note] if current not in (None, run.run_id) else [])


def _approved(out: Path, run: Result, notes: list[str]) -> InForce:
    option, scenario = signed_option(out, run.run_id)
    return InForce(run, is_approved=True, notes=notes, signed=Choice(option=option, scenario=scenario))


def _named(run: Result) -> InForce:
    approved = approved_ids(out).get(run.job) if (out := home_of(run)) else None
    if not out or approved is None:
        return InForce(run)
    if approved == run.run_id:
        return _approved(out, run, [])
    return InForce(run, warnings=[f"Run {approved} is the approved one. To use it, give the output folder as --out."])
