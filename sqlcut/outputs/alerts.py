"""The conditions of [alerts] and the run's warnings, which are published with it or keep it from being published."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields, replace
from itertools import zip_longest
from pathlib import Path

from sqlcut.book.context import Run
from sqlcut.errors import AuditError, InputError
from sqlcut.job.schema import Job
from sqlcut.job.warning_codes import CODES, About, RunWarning
from sqlcut.outputs.publishing import Publication
from sqlcut.outputs.result import MANIFEST, Result
from sqlcut.outputs.stored import stored_rows
from sqlcut.strategy.options.rules import OptionRule

_SHOWN = 10


@dataclass(frozen=True)
class PreviousCutoff:
    score: str
    scenario: str
    policy: str | None
    cutoff: float | None
    near_optimal_low: float | None
    near_optimal_high: float | None


@dataclass(frozen=True)
class WarningRow:
    number: int
    message: str
    code: str
    severity: str
    effect: str
    is_allowed: bool
    score: str | None
    segment_by: str | None
    segment: str | None
    option: str | None
    scenario: str | None
    is_in_summary: bool


def read_previous_cutoffs(run: Run, publication: Publication) -> None:
    """The whole book's chosen cut-offs in this job's last run, if it has had one."""
    rows = []
    if previous := _last_run(publication.out, run.plan.job.name):
        rows = stored_rows(run.database, previous, "cutoffs", "where is_chosen and segment_by = 'all'")
    else:
        run.warn(
            "nothing_to_compare",
            f"alerts.cutoff_moved has no earlier run of the job {run.plan.job.name!r} "
            "in this folder to compare with. Unless this is its first run, check the job's name and --out.",
        )
    names = [field.name for field in fields(PreviousCutoff)]
    run.put("previous_cutoffs", PreviousCutoff, [PreviousCutoff(*map(row.__getitem__, names)) for row in rows])


def raise_alerts(run: Run) -> None:
    messages = [
        f"alerts.{row['alert']}: {', '.join(filter(None, (row['score'], row['scenario'], row['period'])))}: "
        f"{row['finding']}."
        for row in run.rows("alerts")
    ]
    if len(messages) > _SHOWN:
        messages[_SHOWN:] = [f"And {len(messages) - _SHOWN} more alerts."]
    if messages and run.plan.job.alerts and run.plan.job.alerts.action == "block":
        advice = 'An alert blocks this run. To publish it anyway: --set alerts.action="warn"'
        raise AuditError("\n".join([advice, *messages]), ["alert"])
    scores = [row["score"] for row in run.rows("alerts")][:_SHOWN]
    for message, score in zip_longest(messages, scores):
        run.warn("alert", message, about=About(score))


def gather_warnings(run: Run, option_rules: list[OptionRule]) -> list[RunWarning]:
    """Every warning of the run, the most serious first, unless one of them stops it."""
    warnings, job = sorted(_by_option(run, option_rules), key=lambda warning: warning.rank), run.plan.job
    refuse_wrong_figures(warnings, job)
    if blocking := [found for found in warnings if job.alerts and found.code in job.alerts.block_on]:
        raise _stop("alerts.block_on lists a warning of this run, so nothing was published.", blocking)
    rows = [
        WarningRow(
            number,
            found.message,
            found.code,
            CODES[found.code].severity,
            found.effect,
            found.code in job.allowed,
            **asdict(found.about),
            is_in_summary=found.is_in_summary,
        )
        for number, found in enumerate(warnings, 1)
    ]
    run.put("run_warnings", WarningRow, rows)
    run.progress("Auditing and writing the tables")
    return warnings


def _by_option(run: Run, options: list[OptionRule]) -> Iterator[RunWarning]:
    """The run's warnings, each under the names that its proposal has in the table `options`."""
    recommended = [options[row["option_id"]] for row in run.rows("option_verdicts", "where is_recommended")]
    chosen = {each.option for each in (*recommended, *(each for each in options if each.is_declared))}
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for each in options:
        names[each.option][each.option] = None
        if each.stands_for and each.kind != "cutoff":
            names[each.stands_for][each.option] = None
    for warning in run.warnings:
        about = warning.about
        for option in names.get(about.option or "") or [None]:
            is_shown = warning.is_of_chosen or option in chosen or not (about.option or about.segment_by)
            yield replace(warning, about=replace(about, option=option), is_in_summary=is_shown)


def refuse_wrong_figures(warnings: Iterable[RunWarning], job: Job) -> None:
    if wrong := [found for found in warnings if found.effect == "stops_run" and found.code not in job.allowed]:
        allow = json.dumps(list(dict.fromkeys([*job.allowed, *(found.code for found in wrong)])))
        mend = f"If the book is really so, add under [alerts]: allow = {allow}"
        raise _stop("The figures would be wrong, so nothing was published.", wrong, mend)


def _stop(heading: str, warnings: list[RunWarning], *mend: str) -> AuditError:
    lines = [heading, *(f"{found.code}: {found.message}" for found in warnings), *mend]
    return AuditError("\n".join(lines), dict.fromkeys(found.code for found in warnings))


def _last_run(out: Path, job: str) -> Result | None:
    """The newest run of this job, which need not be the current one when jobs share a folder."""
    for manifest in sorted((out / "runs").glob(f"*/{MANIFEST}"), reverse=True):
        try:
            result = Result.open(manifest.parent)
        except InputError:
            continue
        if result.manifest["job"]["name"] == job:
            return result
    return None
