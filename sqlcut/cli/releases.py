"""The commands that act on a stored run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from sqlcut.cli.answers import followed, tell
from sqlcut.cli.options import Params, Settings
from sqlcut.errors import InputError, printable

if TYPE_CHECKING:
    from sqlcut.job.loading import LoadedJob
    from sqlcut.pipeline.releasing import Sent


def approve(
    *,
    by: str,
    why: Annotated[str, Parameter(allow_leading_hyphen=True)],
    option: str | None = None,
    scenario: str | None = None,
    despite: Annotated[list[str] | None, Parameter(json_list=False)] = None,
    run: str | None = None,
    out: str = "out",
    job: str | None = None,
    settings: Settings = None,
    params: Params = None,
) -> None:
    """Make a run the one that apply follows, and log who decided so.

    Example: `sqlcut approve --option committee --by "Credit committee" --why "Quarterly review"`

    Parameters
    ----------
    by
        Who approves it.
    why
        The reason, for the log.
    option
        The option to sign, from the table options. If left out, the chosen whole-book cut-offs are signed.
    scenario
        With --option: its scenario, if it has a rule for several.
    despite
        Approve although the run has the warning of this code. It is logged. Repeat it for each code.
    run
        The run's id. The job's latest run if left out.
    out
        The output folder.
    job
        The job's file, to whose targets the approval is also sent. Or its name, where jobs share the folder.
    settings
        With --job: override a job key, as key=value.
    params
        With --job: give a parameter a value, as name=value.
    """
    from sqlcut.outputs.folder import APPROVED, pointed_at
    from sqlcut.pipeline import releasing

    file = job if job and (job.endswith(".toml") or Path(job).is_file()) else None
    approved = releasing.approve(
        Path(out), run, by, why, _job(file, settings, params) or job, despite or [], followed.append, option, scenario
    )
    entry = approved.entry
    heading = f"Against {entry['previous_run_id']}, approved before:" if entry["previous_run_id"] else "Its rules:"
    place = f"as {Path(out, APPROVED)}" if pointed_at(Path(out, APPROVED)) == entry["run_id"] else f"in {out}"
    signed = f"the option {option} of run" if option else "run"
    lines = [f"Approved {signed} {entry['run_id']} of the job {entry['job']}, {place}", heading]
    lines += [f"  {line}" for line in entry["changes"].split("\n")]
    if approved.allowed:
        lines.append(f"Its job's alerts.allow let it past: {', '.join(approved.allowed)}")
    if entry["despite"]:
        lines.append(f"Approved despite: {entry['despite']}")
    print(printable("\n".join(lines)), flush=True)
    tell([], approved.warnings)
    _report(approved.sent)


def report(
    *,
    to: str,
    option: str | None = None,
    scenario: str | None = None,
    run: str | None = None,
    out: str = "out",
    job: str | None = None,
) -> None:
    """Draw a stored run's report again, with the approvals made since.

    Example: `sqlcut report --out out/approved --to signed.html`

    Parameters
    ----------
    to
        The .html file to write. The run's own report.html never changes.
    option
        The option that the first page is about. If left out, the one that was signed, or else the recommended one.
    scenario
        With --option: its scenario, if it has a rule for several.
    run
        The run's id. The job's latest run if left out.
    out
        The output folder, its `approved`, or one run's own folder.
    job
        The job's name, where jobs share the folder.
    """
    from sqlcut.pipeline.reporting import redraw

    print(
        printable(f"Wrote the report of run {redraw(Path(out), run, job, Path(to), option, scenario).run_id} to {to}")
    )


def publish(
    job: str | None = None,
    /,
    *,
    run: str | None = None,
    out: str = "out",
    settings: Settings = None,
    params: Params = None,
) -> None:
    """Send a stored run, and the approvals, to S3 or a database. No run is sent twice.

    Example: `sqlcut publish job.toml --out out`

    Parameters
    ----------
    job
        The job file that names the targets. It may be left out for a run that was published to S3 alone.
    run
        The run's id. The job's latest run if left out.
    out
        The output folder.
    settings
        Override a job key, as key=value.
    params
        Give a parameter a value, as name=value.
    """
    from sqlcut.pipeline import releasing

    _report(releasing.publish(Path(out), run, _job(job, settings, params), followed.append))


def views(*, out: str = "out") -> None:
    """Write views.duckdb again, as a folder that was moved or copied needs.

    Example: `sqlcut views --out /srv/cutoffs`

    Parameters
    ----------
    out
        The output folder.
    """
    from sqlcut.pipeline import releasing

    print(f"{releasing.mend_views(Path(out))} is up to date.")


def _job(job: str | None, settings: list[str] | None, params: list[str] | None) -> "LoadedJob | None":
    from sqlcut.job.loading import parse_params, parse_settings
    from sqlcut.pipeline.releasing import job_in

    if job is None and (settings or params):
        raise InputError("--set and --param change a job file, so name one.")
    return None if job is None else job_in(job, parse_settings(settings or []), parse_params(params or []))


def _report(sent: "Sent") -> None:
    if sent.failure:
        raise sent.failure
    for sending in sent.whereabouts.sendings:
        print(printable(sending.summary))
