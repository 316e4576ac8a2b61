"""`[publish]`: sending stored runs, and their job's approvals, to S3 or a database."""

from dataclasses import dataclass, field
from pathlib import Path

from sqlcut.db.redaction import redact
from sqlcut.errors import SqlcutError
from sqlcut.job.warehouse import Publish
from sqlcut.outputs.folder import read_log
from sqlcut.outputs.result import Result
from sqlcut.outputs.targets import s3, schema
from sqlcut.outputs.targets.parcel import Parcel, Receipt


@dataclass
class Delivery:
    """What each target took, and why the others took nothing."""

    receipts: list[Receipt] = field(default_factory=list)
    faults: list[SqlcutError] = field(default_factory=list)

    def failure(self, mend: str) -> SqlcutError | None:
        if not self.faults:
            return None
        lines = [*(redact(str(fault)) for fault in self.faults), *(receipt.summary for receipt in self.receipts), mend]
        return type(self.faults[0])("\n".join(lines))


def deliver(publish: Publish, base: Path, out: Path, run: Result) -> Delivery:
    """Send a run of a folder that is held, and the approved one, to each target. One that fails stops no other."""
    delivery = Delivery()
    sends = [s3.send] * bool(publish.to) + [schema.send] * bool(publish.schema_name)
    for send in sends:
        try:
            delivery.receipts.append(send(publish, base, _parcel(out, run)))
        except SqlcutError as fault:
            delivery.faults.append(fault)
    return delivery


def _parcel(out: Path, run: Result) -> Parcel:
    log = [entry for entry in read_log(out) if entry["job"] == run.job]
    approved = [Result.open(out / "runs" / log[-1]["run_id"])] if log and log[-1]["run_id"] != run.run_id else []
    return Parcel(run, sorted([run, *approved], key=lambda each: each.run_id), log)
