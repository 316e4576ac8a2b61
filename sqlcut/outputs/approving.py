"""Making a run the approved one."""

import datetime
import json
from pathlib import Path

from sqlcut.errors import InputError
from sqlcut.outputs.changes import NO_CHANGE, Policy, changes
from sqlcut.outputs.folder import APPROVED, LOG, Approval, approved_run, pointed_at, read_log
from sqlcut.outputs.publishing import WORK, flush, point
from sqlcut.outputs.result import Result


def approve(out: Path, run: Result, by: str, why: str) -> tuple[Approval, list[str]]:
    """Approve a run of a folder that is held. Gives the log's new entry, and what the approver must know."""
    policy = Policy(run)
    if infeasible := [place for place, row in policy.books.items() if row["status"] == "infeasible"]:
        raise InputError(
            f"Run {run.run_id} cannot be approved: its chosen rule is infeasible for {'; '.join(infeasible)}. "
            "Loosen [constraints], or take that score or scenario out of the job, and run it again."
        )
    warnings = [*_doubts(policy), *run.warnings]
    _settle(out)
    log, previous_id = read_log(out), pointed_at(out / APPROVED)
    try:
        previous = approved_run(out)
        lines = (changes(Policy(previous), policy) or [NO_CHANGE]) if previous else policy.describe()
    except InputError:
        warnings.append("The run that was approved before cannot be read, so the two were not compared.")
        lines = policy.describe()
    # Targets order approvals by their time, so it must rise even if a clock is set back.
    after = [
        datetime.datetime.fromisoformat(entry["approved_at"]) + datetime.timedelta(microseconds=1) for entry in log
    ]
    entry = Approval(
        number=max((entry["number"] for entry in log), default=0) + 1,
        run_id=run.run_id,
        job=run.manifest["job"]["name"],
        approved_at=max([datetime.datetime.now(datetime.UTC), *after]).isoformat(timespec="microseconds"),
        approved_by=by,
        why=why,
        previous_run_id=previous_id or (log[-1]["run_id"] if log else None),
        changes="\n".join(lines),
    )
    _record(out, entry)
    return entry, warnings


def _doubts(policy: Policy) -> list[str]:
    doubts = [
        f"The run has no chosen rule for {place} ({row['status']})."
        for place, row in policy.books.items()
        if row["policy"] is None
    ]
    others = {"segments' cut-offs": policy.segments} | {f"table {name}": rows for name, rows in policy.tables.items()}
    if unusable := [name for name, rows in others.items() if any(row.get("status") == "infeasible" for row in rows)]:
        doubts.append(f"Some rules in the {' and the '.join(unusable)} are infeasible. Do not lend on those.")
    return doubts


def _record(out: Path, entry: Approval) -> None:
    """The entry is written first, as pending. The switch of the pointer then puts both in force at once."""
    draft = out / WORK / "approval"
    draft.write_text(json.dumps(entry, indent=1), encoding="utf-8")
    flush(draft)
    (out / LOG).mkdir(exist_ok=True)
    draft.rename(out / LOG / f"{entry['number']:06}.pending")
    flush(out / LOG)
    point(out, APPROVED, entry["run_id"])
    _settle(out)


def _settle(out: Path) -> None:
    for path in (out / LOG).glob("*.pending"):
        if any(f"{entry['number']:06}" == path.stem for entry in read_log(out)):
            path.rename(path.with_suffix(".json"))
        else:
            path.unlink()
        flush(out / LOG)
