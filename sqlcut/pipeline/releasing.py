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
from sqlcut.outputs.folder import VIEWS, Approval, chosen_job
from sqlcut.outputs.publishing import held, refuse_address
from sqlcut.outputs.result import MANIFEST, Result
from sqlcut.outputs.targets import check_targets, deliver
from sqlcut.outputs.views import refresh_views
from sqlcut.outputs.whereabouts import Whereabouts

Follow = Callable[[Whereabouts], None]


@dataclass(frozen=True)
class Sent:
    whereabouts: Whereabouts
    failure: SqlcutError | None = None


@dataclass(frozen=True)
class Approved:
    entry: Approval
    allowed: list[str]
    """The codes that the job's alerts.allow let the run past."""
    warnings: list[str]
    sent: Sent


def job_in(file: JobLike, settings: Mapping[str, Any], params: Mapping[str, Any]) -> LoadedJob:
    loaded = load_job(file, settings, params)
    if loaded.faults:
        raise loaded.error()
    return loaded


def approve(
    out: Path,
    run_id: str | None,
    by: str,
    why: str,
    job: LoadedJob | str | None = None,
    despite: Collection[str] = (),
    follow: Follow = lambda _: None,
    option: str | None = None,
    scenario: str | None = None,
) -> Approved:
    """Approve a run, and tell the targets of the job, or those that the run itself records in full.

    A job that is given, as a file or a name, must be the run's. Without `run_id`, its latest run is meant.
    """
    if blank := [option for option, text in (("--by", by), ("--why", why)) if not text.strip()]:
        raise InputError(f"{blank[0]} is empty. The log needs who approves the run, and why.")
    with _held(out, lambda folder: find_run(folder, run_id, job)) as (folder, run):
        targets, base = _targets(job, run)
        if targets:
            check_targets(targets)
        follow(whereabouts := Whereabouts.of(folder, run.run_id, targets))
        entry, warnings = approving.approve(folder, run, _encodable(by), _encodable(why), despite, option, scenario)
        try:
            refresh_views(folder)
        except SqlcutError as error:
            warnings.append(str(error))
        failure = deliver(targets, base, run, whereabouts) if targets else None
    # Another run of the job may have been sent where this one, a trial, was not.
    if not targets and any(
        "publish" in each.manifest["job"] for each in _beside(folder, run, entry["previous_run_id"])
    ):
        warnings.insert(
            0, f"The target of [publish] does not have this approval yet. Send it: sqlcut publish JOB --out {out}"
        )
    return Approved(entry, run.manifest["allowed"], warnings, Sent(whereabouts, failure))


def publish(out: Path, run_id: str | None, job: LoadedJob | None = None, follow: Follow = lambda _: None) -> Sent:
    if job and not job.job.publish:
        raise job.error('The job has no [publish]. Add it, with to = "s3://..." or with setup and schema.')
    with _held(out, lambda folder: find_run(folder, run_id, job)) as (folder, run):
        targets, base = _targets(job, run)
        if targets:
            follow(whereabouts := Whereabouts.of(folder, run.run_id, targets))
            return Sent(whereabouts, deliver(targets, base, run, whereabouts))
    cause = "does not keep publish.setup" if "publish" in run.manifest["job"] else "was made without [publish]"
    raise InputError(f"Run {run.run_id} {cause}. Name a job file that has it: sqlcut publish JOB.toml")


def mend_views(out: Path) -> Path:
    with _held(out, Result.open) as (folder, _):
        refresh_views(folder)
    return out / VIEWS


@contextlib.contextmanager
def _held(out: Path, find: Callable[[Path], Result]) -> Iterator[tuple[Path, Result]]:
    refuse_address(out)
    if (out / MANIFEST).is_file():
        raise InputError(f"--out {out} is one run's own folder. Give the output folder, and name the run with --run.")
    find(out)  # Holding a folder makes it, so a mistyped one is refused first.
    try:
        with held(out) as folder:
            yield folder, find(folder)
    except OSError as error:
        raise SqlcutError(f"Cannot write {error.filename or out}: {error.strerror or error}.") from None


def find_run(out: Path, run_id: str | None, job: LoadedJob | str | None) -> Result:
    """The run of this id, or else the latest of the job, which must be given if the folder has several."""
    name = job.job.name if isinstance(job, LoadedJob) else job
    if run_id is None:
        return Result.open(out, job=chosen_job(out, name, "Give --run RUN_ID, or name the job"))
    known = sorted((path.parent.name for path in (out / "runs").glob(f"*/{MANIFEST}")), reverse=True)
    if run_id not in known:
        choices = f"The newest are: {', '.join(known[:5])}." if known else "It has no runs: check --out."
        raise InputError(f'--run: {out} has no run "{run_id}". {choices}')
    return Result.open(out / "runs" / run_id, job=name)


def _targets(job: LoadedJob | str | None, run: Result) -> tuple[Publish | None, Path]:
    if isinstance(job, LoadedJob) and job.job.publish:
        return job.job.publish, job.base
    recorded = run.manifest["job"].get("publish") or {}
    return Publish(to=recorded["to"]) if recorded.get("to") and not recorded.get("schema") else None, Path.cwd()


def _beside(out: Path, run: Result, previous: str | None) -> Iterator[Result]:
    yield run
    for run_id in {None, previous}:
        with contextlib.suppress(InputError):
            yield find_run(out, run_id, run.job)


def _encodable(text: str) -> str:
    """An argument in another encoding than the locale's holds characters that no file can."""
    return text.strip().encode(errors="surrogateescape").decode(errors="replace")
