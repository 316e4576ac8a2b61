"""Runs on S3: each run's files with its manifest last, and then the objects that point at runs."""

import contextlib
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sqlcut.errors import InputError
from sqlcut.job.warehouse import Publish
from sqlcut.outputs.folder import APPROVED, CURRENT, LOG, Approval, approved_ids, runs_by_job
from sqlcut.outputs.result import MANIFEST, Result
from sqlcut.outputs.targets.bucket import Bucket, OvertakenError, is_name
from sqlcut.outputs.targets.upload import Upload
from sqlcut.outputs.whereabouts import Receipt

_RACES = 4
"""How often a sender that another has overtaken reads the pointers again."""


def send(publish: Publish, base: Path, upload: Upload, begin_switch: Callable[[], None]) -> Receipt:
    bucket = Bucket(publish.to or "")
    # Read first, so that a prefix that holds something else is refused before it is written to.
    _read_pointers(bucket, upload)
    sent = [run.run_id for run in upload.runs if _upload(bucket, run)]
    was_there = upload.run.run_id not in sent
    for _ in range(_RACES):
        with contextlib.suppress(OvertakenError):
            return _switch(bucket, upload, was_there, begin_switch)
    return _switch(bucket, upload, was_there, begin_switch)


def _read_pointers(bucket: Bucket, upload: Upload) -> tuple[str, list[Approval], list[Approval]]:
    """The current run, the log, and the log with the upload's entries."""
    current = (bucket.pointer(f"{CURRENT}.json") or {}).get("run_id", "")
    known = (bucket.pointer(f"{APPROVED}.json") or {}).get(LOG, [])
    by_time = {entry["approved_at"]: entry for entry in [*known, *upload.log]}
    log = [by_time[time] for time in sorted(by_time)]
    manifest = bucket.pointer(f"runs/{current}/{MANIFEST}") if current else None
    upload.refuse_other_job(
        bucket.address, manifest["job"]["name"] if manifest else None, log[-1]["job"] if log else None
    )
    return current, known, log


def _switch(bucket: Bucket, upload: Upload, was_there: bool, begin_switch: Callable[[], None]) -> Receipt:
    current, known, log = _read_pointers(bucket, upload)
    begin_switch()
    if upload.runs[-1].run_id > current:
        current = upload.runs[-1].run_id
        bucket.put_pointer(f"{CURRENT}.json", _pointer(bucket, current))
    # The log travels inside the pointer, so the two always agree.
    if log != known:
        bucket.put_pointer(f"{APPROVED}.json", _pointer(bucket, log[-1]["run_id"]) | {LOG: log})
    return Receipt(bucket.address, upload.run.run_id, was_there, current, log[-1]["run_id"] if log else None)


def _pointer(bucket: Bucket, run_id: str) -> dict[str, Any]:
    return {"run_id": run_id, "folder": f"{bucket.address}/runs/{run_id}"}


def _upload(bucket: Bucket, run: Result) -> bool:
    if bucket.pointer(f"runs/{run.run_id}/{MANIFEST}"):
        return False
    for name in [*run.manifest["files"], MANIFEST]:
        bucket.put(f"runs/{run.run_id}/{name}", run.path / name)
    return True


def fetch(address: str, out: Path, wants: Callable[[str, str], bool], history: bool = False) -> Path:
    """Copy what a reader needs into a local output folder, and give the path that stands for the address.

    `wants` is asked about each file, by its name and by its run's role: current, approved, named or history.
    """
    own = re.fullmatch(r"(s3://.+)/runs/(\d{8}T[\w.-]+)/?", address)
    bucket = Bucket(own[1] if own else address)
    pointers = {name: found for name in (CURRENT, APPROVED) if (found := bucket.pointer(f"{name}.json"))}
    roles = [(name, pointer["run_id"]) for name, pointer in pointers.items()] + ([("named", own[2])] if own else [])
    if not own and CURRENT not in pointers:
        raise InputError(f"{bucket.address} holds no published run. Check the address against the job's publish.to.")
    (out / LOG).mkdir()
    for number, entry in enumerate(pointers.get(APPROVED, {}).get(LOG, []), 1):
        (out / LOG / f"{number:06}.json").write_text(json.dumps(entry), encoding="utf-8")
    for role, run_id in roles:
        if not _fetch_run(bucket, run_id, out, role, wants):
            raise InputError(f"{bucket.address} has no run {run_id}. Check the address, or send it: sqlcut publish")
        if role in pointers:
            (out / role).mkdir()
            (out / role / MANIFEST).write_bytes((out / "runs" / run_id / MANIFEST).read_bytes())
    for run_id in bucket.folders("runs") if history else []:
        _fetch_run(bucket, run_id, out, "history", wants)
    # A prefix that was once sent several jobs' runs has an approval for each.
    for job in runs_by_job(out).keys() & (approved := approved_ids(out)).keys():
        _fetch_run(bucket, approved[job], out, APPROVED, wants)
    return out / "runs" / own[2] if own else out


def _fetch_run(bucket: Bucket, run_id: str, out: Path, role: str, wants: Callable[[str, str], bool]) -> bool:
    """False if it has no manifest, as when it is being sent or its sender was killed."""
    folder = out / "runs" / run_id
    if not is_name(run_id):
        return False
    if not (folder / MANIFEST).exists() and not bucket.get(f"runs/{run_id}/{MANIFEST}", folder / MANIFEST):
        return False
    for name in filter(is_name, Result.open(folder).manifest["files"]):
        is_due = wants(name, role) and not (folder / name).exists()
        if is_due and not bucket.get(f"runs/{run_id}/{name}", folder / name):
            raise InputError(f"{bucket.address}/runs/{run_id} has lost {name}. Restore it from the output folder.")
    return True
