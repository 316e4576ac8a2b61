"""Reading an output folder: its runs, where its pointers lead, and the log of approvals."""

import json
import os
import re
import shlex
from pathlib import Path
from typing import Any, TypedDict

from sqlcut.errors import InputError, suggest
from sqlcut.outputs.upgrading import upgraded_approval

MANIFEST = "manifest.json"
CURRENT = "current"
APPROVED = "approved"
LOG = "approvals"
"""A folder with a file for each approval. One that ends in .pending counts only if `approved` points at its run."""
VIEWS = "views.duckdb"
WORK = ".work"
LOCK = ".lock"
RUN_ID = r"\d{8}T\d{6}\.\d+Z-\w+"
LOG_ENTRY = r"\d{6,}\.(json|pending)"


class Approval(TypedDict):
    number: int
    run_id: str
    job: str
    approved_at: str
    approved_by: str
    why: str
    previous_run_id: str | None
    changes: str
    despite: str | None
    """The codes that the approver went past, between commas."""
    option: str | None
    """The option that is signed, under `scenario`. None for the chosen whole-book cut-offs of every scenario."""
    scenario: str | None


def manifest_in(folder: Path) -> dict[str, Any]:
    """Empty if the folder is no run, or its manifest cannot be read."""
    try:
        manifest = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
    return manifest if {"format_version", "run_id", "job"} <= manifest.keys() else {}


def job_of(folder: Path) -> str | None:
    job: dict[str, str] = manifest_in(folder).get("job", {})
    return job.get("name")


def pointed_at(pointer: Path) -> str | None:
    """The id of the run that a link leads to, or that a folder is a copy of."""
    return pointer.resolve().name if pointer.is_symlink() else manifest_in(pointer).get("run_id")


def runs_by_job(out: Path) -> dict[str, list[str]]:
    """The ids of each job's runs, oldest first. A copy of a run under another name is not one."""
    found: dict[str, list[str]] = {}
    for path in sorted((out / "runs").glob(f"*/{MANIFEST}")):
        if (manifest := manifest_in(path.parent)).get("run_id") == path.parent.name:
            found.setdefault(manifest["job"]["name"], []).append(path.parent.name)
    return found


def chosen_job(out: Path, job: str | None, mend: str = "Give --job NAME") -> str | None:
    """The job that is named, or else the folder's only one. None if it has no runs."""
    jobs = sorted(runs_by_job(out))
    if job is None and len(jobs) > 1:
        raise InputError(f"The folder holds runs of the jobs {', '.join(jobs)}, each with its own rule. {mend}.")
    if job is not None and jobs and job not in jobs:
        raise InputError(f'The folder holds no run of the job "{job}". {suggest(job, jobs)}')
    return job or next(iter(jobs), None)


def latest_folder(out: Path, job: str | None) -> Path:
    """Where the current run is, or this job's newest if another job has run since."""
    if not (out / CURRENT / MANIFEST).is_file():
        if newest := max((ids[-1] for ids in runs_by_job(out).values()), default=None):
            raise InputError(_lost(out, CURRENT, newest, "its latest run", "run the job again"))
        raise InputError(f"{out} holds no published run. Run a job with --out {out} first.")
    if job is None or job_of(out / CURRENT) in (None, job):
        return out / CURRENT
    # A newer one than the current run was left by a kill, and never published.
    current = pointed_at(out / CURRENT) or ""
    if not (published := [run_id for run_id in runs_by_job(out).get(job, []) if run_id < current]):
        raise InputError(f"{out} holds no published run of the job {job}. Run it with --out {out} first.")
    return out / "runs" / published[-1]


def pointer_job(out: Path) -> str | None:
    """The job whose approvals `approved` follows. It never passes to another, since programs read through it."""
    if job := job_of(out / APPROVED):
        return job
    log, run_id = read_log(out), pointed_at(out / APPROVED)
    return next((entry["job"] for entry in log if entry["run_id"] == run_id), log[0]["job"] if log else None)


def approved_ids(out: Path) -> dict[str, str]:
    """Each job's approved run: the one that `approved` leads to, and for other jobs the last in the log."""
    found = {entry["job"]: entry["run_id"] for entry in read_log(out)}
    if (job := pointer_job(out)) and (run_id := pointed_at(out / APPROVED)):
        found[job] = run_id
    return found


def signed_option(out: Path, run_id: str) -> tuple[str | None, str | None]:
    """The option and the scenario of a run's last approval."""
    entries = [entry for entry in read_log(out) if entry["run_id"] == run_id]
    if not entries and "options" in manifest_in(out / "runs" / run_id).get("tables", {}):
        raise InputError(
            f"{out / LOG} has no entry for the approved run {run_id}, so which of its options was signed is not known. "
            "Restore that folder, or approve the run again."
        )
    return (entries[-1]["option"], entries[-1]["scenario"]) if entries else (None, None)


def approved_folder(out: Path, job: str | None) -> Path | None:
    """None if the job was never approved. A lost approval is an error, lest a trial run go live in its place."""
    owner, run_id = pointer_job(out), approved_ids(out).get(job or "")
    if owner is None or job in (None, owner):
        place, is_expected = out / APPROVED, owner is not None or (out / APPROVED).is_symlink()
    elif run_id:
        place, is_expected = out / "runs" / run_id, True
    else:
        return None
    if (place / MANIFEST).is_file():
        return place
    if is_expected and place.name == APPROVED and run_id and (out / "runs" / run_id / MANIFEST).is_file():
        raise InputError(
            _lost(out, APPROVED, run_id, "the run that was approved", f"approve it again, with --run {run_id}")
        )
    if is_expected:
        raise InputError(f"{place} no longer leads to the run that was approved. Restore it, or run sqlcut approve.")
    return None


def _lost(out: Path, pointer: str, run_id: str, what: str, otherwise: str) -> str:
    return (
        f"{out / pointer} no longer leads to {what}, as after a copy that drops links. Copy the folder with cp -a, "
        f"or {otherwise}, or restore the link: ln -sfn runs/{run_id} {shlex.quote(str(out / pointer))}"
    )


def is_pointer(place: Path) -> bool:
    return place.name in (CURRENT, APPROVED) and (place.parent / "runs").is_dir()


def refuse_among_runs(target: str | Path) -> None:
    """For a file that a command is asked to write, with --to."""
    path = Path(target).absolute()
    for folder in {*path.resolve().parents, path.parent.resolve()}:
        is_run = (folder / MANIFEST).is_file() and (folder / "sqlcut.duckdb").is_file()
        if is_run or (folder.name in ("runs", WORK) and (folder.parent / CURRENT / MANIFEST).is_file()):
            raise InputError(f"--to {target} is among the published runs, which never change. Choose another folder.")


def folder_at(place: Path, job: str | None) -> Path:
    """Where the run is that a path stands for: an output folder, its `current` or `approved`, or a run's own folder."""
    if not is_pointer(place):
        return place if (place / MANIFEST).is_file() else latest_folder(place, job)
    out = place.parent
    if place.name == CURRENT:
        return latest_folder(out, job)
    if job is None and len(approved := approved_ids(out)) > 1:
        each = "; ".join(f"{name} has {out / 'runs' / run_id}" for name, run_id in approved.items())
        raise InputError(f"Each job in {out} has its own approved run: {each}. Name the job, or give that folder.")
    if not (folder := approved_folder(out, job)):
        raise InputError(f"No run{f' of the job {job}' if job else ''} is approved in {out}. See: sqlcut approve")
    return folder


def read_log(out: Path) -> list[Approval]:
    """Every approval, oldest first."""
    while (out / LOG).is_dir():
        names = sorted(os.listdir(out / LOG))
        try:
            entries = {name: _entry(out / LOG / name) for name in names if re.fullmatch(LOG_ENTRY, name)}
        except FileNotFoundError:
            continue  # An approval was settled meanwhile.
        live = pointed_at(out / APPROVED)
        return [entry for name, entry in entries.items() if name.endswith(".json") or entry["run_id"] == live]
    return []


def _entry(path: Path) -> Approval:
    try:
        entry: Approval = upgraded_approval(json.loads(path.read_text(encoding="utf-8")))
        if missing := set(Approval.__annotations__) - set(entry):
            raise ValueError(f"it lacks {min(missing)}")
    except (OSError, ValueError, TypeError) as error:
        if isinstance(error, FileNotFoundError) and not path.is_symlink():
            raise
        raise InputError(f"{path} cannot be read as an approval: {error}. Restore it, or move it away.") from None
    return entry
