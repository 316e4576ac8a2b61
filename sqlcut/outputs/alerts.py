"""The conditions of [alerts], which warn or keep a run from being published."""

from pathlib import Path

from sqlcut.db.marts import Marts
from sqlcut.errors import AuditError, InputError
from sqlcut.job.schema import Alerts
from sqlcut.outputs.result import MANIFEST, Result
from sqlcut.plan.binding import Plan

_SHOWN = 10


def raise_alerts(plan: Plan, settings: Alerts, marts: Marts, out: Path) -> None:
    previous = _last_run(out, plan.job.name) if settings.cutoff_moved else None
    marts.build("alerts", previous=str(previous.file("cutoffs")) if previous else None)
    messages = [
        f"alerts.{row['alert']}: {', '.join(filter(None, (row['score'], row['scenario'], row['period'])))}: "
        f"{row['finding']}."
        for row in plan.database.rows("select * from published.alerts")
    ]
    if len(messages) > _SHOWN:
        messages[_SHOWN:] = [f"And {len(messages) - _SHOWN} more alerts."]
    if messages and settings.action == "block":
        advice = 'An alert blocks this run. To publish it anyway: --set alerts.action="warn"'
        raise AuditError("\n".join([advice, *messages]))
    for message in messages:
        plan.warn(message)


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
