"""What is done with a run once it is stored: approving it, sending it on, and mending the folder's views."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.loading import JobLike, LoadedJob, load_job
from sqlcut.job.warehouse import Publish
from sqlcut.outputs import approving
from sqlcut.outputs.folder import Approval, find_run, of_job
from sqlcut.outputs.publishing import held, refuse_address
from sqlcut.outputs.result import MANIFEST, Result, read_run
from sqlcut.outputs.targets import Delivery, deliver
from sqlcut.outputs.views import VIEWS, refresh_views


@dataclass(frozen=True)
class Approved:
    entry: Approval
    allowed: list[str]
    """The codes that the job's alerts.allow let the run past."""
    warnings: list[str]
    delivery: Delivery


def job_in(file: JobLike, settings: Mapping[str, Any], params: Mapping[str, Any]) -> LoadedJob:
    loaded = load_job(file, settings, params)
    if loaded.faults:
        raise loaded.error()
    return loaded


def approve(
    out: Path, run_id: str | None, by: str, why: str, job: LoadedJob | str | None = None, despite: Collection[str] = ()
) -> Approved:
    """Approve a run, and tell the targets of the job, or those that the run itself records in full.

    A job that is given, as a file or a name, must be the run's. Without `run_id`, its latest run is meant.
    """
    if blank := [option for option, text in (("--by", by), ("--why", why)) if not text.strip()]:
        raise InputError(f"{blank[0]} is empty. The log needs who approves the run, and why.")
    with _held(out, lambda folder: _find(folder, run_id, job)) as (folder, run):
        entry, warnings = approving.approve(folder, run, _encodable(by), _encodable(why), despite)
        try:
            refresh_views(folder)
        except SqlcutError as error:
            warnings.append(str(error))
        if targets := _targets(job, run):
            return Approved(entry, run.manifest["allowed"], warnings, deliver(*targets, folder, run))
    # Another run of the job may have been sent where this one, a trial, was not.
    if any("publish" in each.manifest["job"] for each in _beside(folder, run, entry["previous_run_id"])):
        warnings.insert(
            0, f"The target of [publish] does not have this approval yet. Send it: sqlcut publish JOB --out {out}"
        )
    return Approved(entry, run.manifest["allowed"], warnings, Delivery())


def publish(out: Path, run_id: str | None, job: LoadedJob | None = None) -> Delivery:
    if job and not job.job.publish:
        raise job.error('The job has no [publish]. Add it, with to = "s3://..." or with setup and schema.')
    with _held(out, lambda folder: _find(folder, run_id, job)) as (folder, run):
        if targets := _targets(job, run):
            return deliver(*targets, folder, run)
    cause = "does not keep publish.setup" if "publish" in run.manifest["job"] else "was made without [publish]"
    raise InputError(f"Run {run.run_id} {cause}. Name a job file that has it: sqlcut publish JOB.toml")


def mend_views(out: Path) -> Path:
    if (out / MANIFEST).is_file():
        raise InputError(f"--out {out} is one run's own folder. Give the output folder.")
    with _held(out, read_run) as (folder, _):
        refresh_views(folder)
    return out / VIEWS


@contextlib.contextmanager
def _held(out: Path, find: Callable[[Path], Result]) -> Iterator[tuple[Path, Result]]:
    refuse_address(out)
    find(out)  # Holding a folder makes it, so a mistyped one is refused first.
    try:
        with held(out) as folder:
            yield folder, find(folder)
    except OSError as error:
        raise SqlcutError(f"Cannot write {error.filename or out}: {error.strerror or error}.") from None


def _find(out: Path, run_id: str | None, job: LoadedJob | str | None) -> Result:
    name = job.job.name if isinstance(job, LoadedJob) else job
    return of_job(find_run(out, run_id, name), name)


def _targets(job: LoadedJob | str | None, run: Result) -> tuple[Publish, Path] | None:
    if isinstance(job, LoadedJob) and job.job.publish:
        return job.job.publish, job.base
    recorded = run.manifest["job"].get("publish") or {}
    return (Publish(to=recorded["to"]), Path.cwd()) if recorded.get("to") and not recorded.get("schema") else None


def _beside(out: Path, run: Result, previous: str | None) -> Iterator[Result]:
    yield run
    for run_id in {None, previous}:
        with contextlib.suppress(InputError):
            yield find_run(out, run_id, run.job)


def _encodable(text: str) -> str:
    """An argument in another encoding than the locale's holds characters that no file can."""
    return text.strip().encode(errors="surrogateescape").decode(errors="replace")
