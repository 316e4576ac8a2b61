"""Making a run the approved one."""

import datetime
import json
from collections.abc import Collection
from pathlib import Path

from sqlcut.errors import InputError
from sqlcut.job.methods import METHODS
from sqlcut.outputs.changes import NO_CHANGE, changes, describe
from sqlcut.outputs.folder import APPROVED, LOG, WORK, Approval, approved_ids, pointer_job, read_log, signed_option
from sqlcut.outputs.objections import objections_to, overruled, refuse_unknown_codes, warnings_about
from sqlcut.outputs.policy import Policy
from sqlcut.outputs.publishing import flush, point
from sqlcut.outputs.result import Result, approved_run
from sqlcut.outputs.stored_rules import rows_of

_JUDGED_BY_THE_RULE = ("no_payoffs", "infeasible")
"""Either these leave no rule to approve, whatever `--despite` says, or they are not about the rule that is signed."""


def approve(
    out: Path, run: Result, by: str, why: str, despite: Collection[str], option: str | None, scenario: str | None
) -> tuple[Approval, list[str]]:
    """Approve a run of a folder that is held. Gives the log's new entry, and what the approver must know."""
    refuse_unknown_codes(despite)
    if scenario is not None and option is None:
        raise InputError("--scenario picks among an option's rules, so give --option too.")
    policy, refusal = Policy(run, option, scenario), f"Run {run.run_id} cannot be approved"
    if option is None:
        _refuse_without_a_rule(run, policy, refusal)
    else:
        [row] = policy.books.values()
        scenario, refusal = row["scenario"], f"The option {option} of run {run.run_id} cannot be approved"
        if row["status"] == "breaks_limit":
            raise InputError(f"{refusal}: it breaks a limit, {row['breach']}. Choose another, or loosen the limit.")
    found = objections_to(run, option, scenario)
    objections = {code: message for code, message in found.items() if code not in _JUDGED_BY_THE_RULE}
    gone_past = overruled(objections, despite, f"{refusal} as it stands.")
    warnings = [*_doubts(policy), *(message for *_, message in warnings_about(run, option, scenario))]
    _settle(out)
    log, previous_id = read_log(out), approved_ids(out).get(run.job)
    try:
        previous = approved_run(out, run.job)
        before = previous and Policy(previous, *signed_option(out, previous.run_id))
        lines = (changes(before, policy) or [NO_CHANGE]) if before else describe(policy)
    except InputError:
        warnings.append("The run that was approved before cannot be read, so the two were not compared.")
        lines = describe(policy)
    # Targets order approvals by their time, so it must rise even if a clock is set back.
    after = [
        datetime.datetime.fromisoformat(entry["approved_at"]) + datetime.timedelta(microseconds=1) for entry in log
    ]
    entry = Approval(
        number=max((entry["number"] for entry in log), default=0) + 1,
        run_id=run.run_id,
        job=run.job,
        approved_at=max([datetime.datetime.now(datetime.UTC), *after]).isoformat(timespec="microseconds"),
        approved_by=by,
        why=why,
        previous_run_id=previous_id,
        changes="\n".join(lines),
        despite=", ".join(gone_past) or None,
        option=option,
        scenario=scenario,
    )
    is_pointed_at = (owner := pointer_job(out)) in (None, run.job)
    if not is_pointed_at:
        warnings.append(f"{out / APPROVED} stays with the job {owner}. To apply this run, give --job {run.job}")
    _record(out, entry, is_pointed_at)
    return entry, warnings


def _refuse_without_a_rule(run: Result, policy: Policy, refusal: str) -> None:
    statuses = {place: row["status"] for place, row in policy.books.items()}
    lacks_payoffs = "no_payoffs" in run.manifest["warning_codes"]
    if "no_payoffs" in statuses.values() or (lacks_payoffs and METHODS[run.manifest["chosen_method"]].needs_payoffs):
        raise InputError(
            f"{refusal}: its job gives no payoffs, so it has no rule (no_payoffs). Add [scenarios.base] with "
            "good_accepted and bad_accepted, or columns.profit, and run it again."
        )
    if infeasible := [place for place, status in statuses.items() if status == "infeasible"]:
        raise InputError(
            f"{refusal}: its chosen rule is infeasible for {'; '.join(infeasible)}. "
            "Loosen [constraints], or take that score or scenario out of the job, and run it again."
        )
    if all(row["policy"] is None for row in policy.books.values()):
        raise InputError(
            f"{refusal}: its method, {run.manifest['chosen_method']}, gave no rule. "
            "Choose another with cutoffs.use, and run it again."
        )


def _doubts(policy: Policy) -> list[str]:
    if policy.option:
        return []
    doubts = [
        f"The run has no chosen rule for {place} ({row['status']})."
        for place, row in policy.books.items()
        if row["policy"] is None
    ]
    for row in rows_of(policy.run, "options", is_recommended=True):
        if row["option"] not in policy.run.manifest["scores"] and not row["is_yardstick"]:
            doubts.append(f"The run recommends the option {row['option']}, which only --option signs.")
    if policy.infeasible:
        doubts.append(f"Some other rules are infeasible. Do not lend on those: see {', '.join(policy.infeasible)}.")
    return doubts


def _record(out: Path, entry: Approval, is_pointed_at: bool) -> None:
    """For the job of `approved`, the entry is first pending. The switch of the pointer puts both in force at once."""
    draft = out / WORK / "approval"
    draft.write_text(json.dumps(entry, indent=1), encoding="utf-8")
    flush(draft)
    (out / LOG).mkdir(exist_ok=True)
    draft.rename(out / LOG / f"{entry['number']:06}.{'pending' if is_pointed_at else 'json'}")
    flush(out / LOG)
    if is_pointed_at:
        point(out, APPROVED, entry["run_id"])
        _settle(out)


def _settle(out: Path) -> None:
    for path in (out / LOG).glob("[0-9]" * 6 + ".pending"):
        if any(f"{entry['number']:06}" == path.stem for entry in read_log(out)):
            path.rename(path.with_suffix(".json"))
        else:
            path.unlink()
        flush(out / LOG)
