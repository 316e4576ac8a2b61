"""One run, from the job to the published folder."""

import contextlib
import hashlib
import importlib.util
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from sqlcut.errors import SqlcutError
from sqlcut.job.extras import install_hint
from sqlcut.job.loading import JobLike, LoadedJob, load_job
from sqlcut.job.schema import Job
from sqlcut.outputs.publishing import Publication, publication
from sqlcut.outputs.result import DEFAULT_OUT, MANIFEST, Result
from sqlcut.pipeline.building import build
from sqlcut.pipeline.session import open_plan


def run(
    job: JobLike,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    *,
    source: object | None = None,
    settings: Mapping[str, Any] | None = None,
    report: bool | None = None,
    spark: object | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Run a job and publish its tables under `out`.

    `job` is a job file, or a mapping with the same keys. `source` takes the place of the job's source: a path, or a
    Polars, pandas or Arrow frame. `settings` overrides job keys by their dotted names. `report` overrides
    `output.report`. `spark` is a Spark session to scan on. `progress` is told of each stage.

    Raises InputError for a bad job or bad data, AuditError when an audit or a blocking alert fails, and SqlcutError
    for any other fault. After an error, `out/current` is as it was.
    """
    overrides, frame = with_source(settings or {}, source)
    if report is not None:
        overrides["output.report"] = report
    loaded = load_job(job, overrides)
    try:
        with publication(Path(out)) as target, _scratch(loaded, target) as scratch:
            return _run(loaded, target, scratch, frame, spark, progress or (lambda message: None))
    except OSError as error:
        place = error.filename or out
        raise SqlcutError(f"Cannot write {place}: {error.strerror or error}. Nothing was published.") from None


def with_source(settings: Mapping[str, Any], source: object | None) -> tuple[dict[str, Any], object | None]:
    """The overrides that put `source` in the job's place, and the frame if it is one."""
    if isinstance(source, str | os.PathLike):
        path = str(source) if "://" in str(source) else str(Path(source).absolute())
        return {"source.path": path, "source.query": None, **settings}, None
    cleared = dict.fromkeys(("source.path", "source.query", "source.table")) if source is not None else {}
    return {**cleared, **settings}, source


def _run(
    loaded: LoadedJob,
    target: Publication,
    scratch: Path,
    frame: object | None,
    spark: object | None,
    progress: Callable[[str], None],
) -> Result:
    job = loaded.job
    progress("Opening the source")
    with open_plan(loaded, scratch, frame=frame, spark=spark) as (plan, engine, source):
        manifest = build("manifest", plan, engine, {"publication": target, "source": source}, target.run_id, progress)
    manifest["notes"] = _report(job, target.folder, manifest, progress)
    if (other := target.current_job) not in (None, job.name):
        manifest["notes"].append(
            f"current held a run of the job {other}, and now holds {job.name}. Give each job its own --out."
        )
    progress("Publishing")
    files = sorted(path.relative_to(target.folder).as_posix() for path in target.folder.rglob("*") if path.is_file())
    manifest["files"] = files
    (target.folder / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
    folder = target.publish()
    if job.output.keep_runs:
        # The run is out. An old folder that cannot be moved yet is pruned by a later run.
        with contextlib.suppress(OSError):
            target.prune(job.output.keep_runs)
    return Result(folder, manifest)


def _report(job: Job, folder: Path, manifest: dict[str, Any], progress: Callable[[str], None]) -> list[str]:
    """Write the report, or say why there is none. No failure of it holds back the tables."""
    if not job.output.report:
        return ["The report was skipped, as asked."]
    if not all(importlib.util.find_spec(name) for name in ("altair", "vl_convert")):
        return [f"The report was skipped: it needs the extra `report`. {install_hint('report')}"]
    progress("Drawing the report")
    try:
        from sqlcut.report import write_report  # It needs Altair.

        write_report(folder, manifest)
    except Exception as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise
        (folder / "report.html").unlink(missing_ok=True)
        return [f"The report failed, and the tables are published without it: {type(error).__name__}: {error}"[:400]]
    return []


@contextlib.contextmanager
def _scratch(loaded: LoadedJob, target: Publication) -> Iterator[Path]:
    """A folder for spills and parsed text, named so that the next run on this output clears what a killed one left."""
    scratch = target.work / "scratch"
    if chosen := loaded.job.engine.temp_directory:
        scratch = loaded.base / chosen / f"sqlcut-{hashlib.sha256(bytes(target.out.resolve())).hexdigest()[:16]}"
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
