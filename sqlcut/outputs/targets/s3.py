"""Runs on S3: each run's files with its manifest last, and then the objects that point at runs."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sqlcut.errors import InputError
from sqlcut.job.warehouse import Publish
from sqlcut.outputs.folder import APPROVED, CURRENT, LOG
from sqlcut.outputs.result import MANIFEST, Result
from sqlcut.outputs.targets.bucket import Bucket, is_name
from sqlcut.outputs.targets.parcel import Parcel, Receipt


def send(publish: Publish, base: Path, parcel: Parcel) -> Receipt:
    bucket = Bucket(publish.to or "")
    # Read first, so that a prefix that holds something else is refused before it is written to.
    bucket.pointer(f"{CURRENT}.json")
    sent = [run.run_id for run in parcel.runs if _upload(bucket, run)]
    current = (bucket.pointer(f"{CURRENT}.json") or {}).get("run_id", "")
    if parcel.runs[-1].run_id > current:
        current = parcel.runs[-1].run_id
        bucket.put_json(f"{CURRENT}.json", _pointer(bucket, current))
    # The log travels inside the pointer, so the two always agree.
    known = (bucket.pointer(f"{APPROVED}.json") or {}).get(LOG, [])
    by_time = {entry["approved_at"]: entry for entry in [*known, *parcel.log]}
    log = [by_time[time] for time in sorted(by_time)]
    if log != known:
        bucket.put_json(f"{APPROVED}.json", _pointer(bucket, log[-1]["run_id"]) | {LOG: log})
    run_id = parcel.run.run_id
    return Receipt(bucket.address, run_id, run_id not in sent, current, log[-1]["run_id"] if log else None)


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
    for role, run_id in [*roles, *(("history", name) for name in (bucket.folders("runs") if history else []))]:
        folder = out / "runs" / run_id
        if not (folder / MANIFEST).exists() and not bucket.get(f"runs/{run_id}/{MANIFEST}", folder / MANIFEST):
            if role == "history":
                continue  # It is being sent, or its sender was killed.
            raise InputError(f"{bucket.address} has no run {run_id}. Check the address, or send it: sqlcut publish")
        for name in filter(is_name, Result.open(folder).manifest["files"]):
            is_due = wants(name, role) and not (folder / name).exists()
            if is_due and not bucket.get(f"runs/{run_id}/{name}", folder / name):
                raise InputError(f"{bucket.address}/runs/{run_id} has lost {name}. Restore it from the output folder.")
        if role in pointers:
            (out / role).mkdir()
            (out / role / MANIFEST).write_bytes((folder / MANIFEST).read_bytes())
    (out / LOG).mkdir()
    for number, entry in enumerate(pointers.get(APPROVED, {}).get(LOG, []), 1):
        (out / LOG / f"{number:06}.json").write_text(json.dumps(entry), encoding="utf-8")
    return out / "runs" / own[2] if own else out
