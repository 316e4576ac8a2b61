"""`[publish]`: sending stored runs, and their job's approvals, to S3 or a database."""

from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from sqlcut.db.redaction import redact
from sqlcut.errors import SqlcutError
from sqlcut.job.warehouse import Publish
from sqlcut.outputs.folder import read_log
from sqlcut.outputs.result import Result
from sqlcut.outputs.targets import bucket, s3, schema
from sqlcut.outputs.targets.upload import Upload
from sqlcut.outputs.whereabouts import Sending, Whereabouts


def check_targets(publish: Publish) -> None:
    """Raise what is sure to fail later and can be told without connecting."""
    if publish.to:
        bucket.require_library(publish.to)
    if publish.schema_name:
        schema.check(publish)


def deliver(publish: Publish, base: Path, run: Result, whereabouts: Whereabouts) -> SqlcutError | None:
    """Send a run of a folder that is held, and its job's approved one, to each target. One that fails stops no other.

    Gives the failure, if there is one, with where the run stands.
    """
    # No signal gets through to a thread that waits inside a database's driver, so another thread does the waiting.
    aside = ThreadPoolExecutor(1)
    try:
        for sending in whereabouts.sendings:
            sent = aside.submit(_send, publish, base, whereabouts.out, run, sending)
            while not wait([sent], timeout=0.1).done:
                continue
            sent.result()
    finally:
        for sending in whereabouts.sendings:
            sending.is_stopped = True
        aside.shutdown(wait=False)
    if not (faults := [sending.fault for sending in whereabouts.sendings if sending.fault]):
        return None
    return type(faults[0])("\n".join([*(redact(str(fault)) for fault in faults), whereabouts.summary]))


def _send(publish: Publish, base: Path, out: Path, run: Result, sending: Sending) -> None:
    send = schema.send if sending.target == publish.schema_name else s3.send
    try:
        sending.receipt = send(publish, base, _upload(out, run), sending.begin_switch)
    except SqlcutError as fault:
        sending.fault = fault


def _upload(out: Path, run: Result) -> Upload:
    log = [entry for entry in read_log(out) if entry["job"] == run.job]
    approved = [Result.open(out / "runs" / log[-1]["run_id"])] if log and log[-1]["run_id"] != run.run_id else []
    return Upload(run, sorted([run, *approved], key=lambda each: each.run_id), log)
