"""The conditions of [alerts], which warn or keep a run from being published."""

from dataclasses import dataclass, fields
from pathlib import Path

from sqlcut.db.quoting import literal
from sqlcut.errors import AuditError, InputError
from sqlcut.outputs.publishing import Publication
from sqlcut.outputs.result import MANIFEST, Result
from sqlcut.plan.context import Run

_SHOWN = 10


@dataclass(frozen=True)
class PreviousCutoff:
    score: str
    scenario: str
    policy: str | None
    cutoff: float | None
    near_optimal_low: float | None
    near_optimal_high: float | None


def read_previous_cutoffs(run: Run, publication: Publication) -> None:
    """The whole book's chosen cut-offs in this job's last run, if it has had one."""
    rows = []
    if previous := _last_run(publication.out, run.plan.job.name):
        names, file = ", ".join(field.name for field in fields(PreviousCutoff)), literal(str(previous.file("cutoffs")))
        table = f"read_parquet({file}, hive_partitioning = false)"
        rows = run.database.rows(f"select {names} from {table} where is_chosen and segment_by = 'all'")
    run.put("previous_cutoffs", PreviousCutoff, [PreviousCutoff(**row) for row in rows])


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
        raise AuditError("\n".join([advice, *messages]))
    for message in messages:
        run.warn(message)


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
