"""One run, from the job to the published folder."""

import contextlib
import importlib.util
import json
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlcut.book.plan import Plan
from sqlcut.db.database import Database, connect
from sqlcut.db.drafts import draft_folder
from sqlcut.engines.local import Engine
from sqlcut.errors import InputError, SqlcutError, printable
from sqlcut.job.extras import install_hint
from sqlcut.job.loading import JobLike, LoadedJob, load_job
from sqlcut.job.schema import Job
from sqlcut.outputs.folder import APPROVED, LOG
from sqlcut.outputs.publishing import Publication, publication
from sqlcut.outputs.result import DEFAULT_OUT, MANIFEST, Result
from sqlcut.outputs.views import draft_views, install_views, refresh_views
from sqlcut.outputs.whereabouts import Whereabouts
from sqlcut.pipeline.building import build
from sqlcut.pipeline.session import open_plan
from sqlcut.sources import OpenedSource

if TYPE_CHECKING:
    from sqlcut.validation.monitoring.promise import Promise, Unchecked


@dataclass(frozen=True)
class Watcher:
    """Who follows a run."""

    stage: Callable[[str], None] = lambda message: None
    scans: Callable[[Database], contextlib.AbstractContextManager[object]] = contextlib.nullcontext
    """Entered for as long as the working database scans."""
    follow: Callable[[Whereabouts], None] = lambda whereabouts: None
    """Given the record that says, at any later moment, where the run stands."""


@dataclass
class Outcome:
    """A run that is in its output folder, and what became of it after that."""

    result: Result
    whereabouts: Whereabouts
    notes: list[str] = field(default_factory=list)
    failure: SqlcutError | None = None
    """Why a target of [publish] does not have it."""


def run(
    job: JobLike,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    *,
    source: object | None = None,
    settings: Mapping[str, Any] | None = None,
    params: Mapping[str, Any] | None = None,
    report: bool | None = None,
    spark: object | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Run a job and publish its tables under `out`.

    `job` is a job file, or a mapping with the same keys. `source` takes the place of the job's source: a path, or a
    Polars, pandas or Arrow frame. `settings` overrides job keys by their dotted names. `params` gives values to
    the job's parameters. `report` overrides `output.report`. `spark` is a Spark session to scan on. `progress` is told
    of each stage.

    Raises InputError for a bad job or bad data, AuditError when an audit or a blocking alert fails, and SqlcutError
    for any other fault. After an error, `out/current` is as it was, unless only a target of `[publish]` failed.
    """
    watcher = Watcher(progress) if progress else Watcher()
    outcome = run_watched(job, out, watcher, source, settings, params, report, spark)
    for note in outcome.notes:
        watcher.stage(note)
    if outcome.failure:
        raise outcome.failure
    return outcome.result


def run_watched(
    job: JobLike,
    out: str | os.PathLike[str],
    watcher: Watcher,
    source: object | None,
    settings: Mapping[str, Any] | None,
    params: Mapping[str, Any] | None,
    report: bool | None,
    spark: object | None = None,
) -> Outcome:
    overrides, frame = with_source(settings or {}, source)
    if report is not None:
        overrides["output.report"] = report
    with ThreadPoolExecutor(1) as aside:  # DuckDB takes as long to start as the job does to be checked.
        connecting = aside.submit(connect)
        loaded = load_job(job, overrides, params)
    loaded = with_target_faults(loaded)
    whereabouts = None
    try:
        with publication(Path(out)) as target, _scratch(loaded, target) as scratch:
            watcher.follow(whereabouts := Whereabouts.of(target.out, target.run_id, loaded.job.publish))
            promise = _promise(target.out, loaded.job)
            opening = open_plan(
                loaded,
                scratch,
                frame=frame,
                spark=spark,
                connection=connecting.result(),
                also=promise.reads if promise else None,
            )
            return _run(loaded, target, whereabouts, opening, watcher, promise)
    except OSError as error:
        stands = whereabouts.summary if whereabouts else "Nothing was published."
        raise SqlcutError(f"Cannot write {error.filename or out}: {error.strerror or error}. {stands}") from None
    except KeyboardInterrupt as error:
        if whereabouts:
            error.add_note(whereabouts.summary)
        raise


def with_target_faults(loaded: LoadedJob) -> LoadedJob:
    """So that a job whose [publish] cannot work is refused at the start, with its other faults."""
    if loaded.job.publish:
        from sqlcut.outputs.targets import check_targets

        try:
            check_targets(loaded.job.publish)
        except InputError as error:
            return replace(loaded, faults=[*loaded.faults, *error.faults])
    return loaded


def with_source(settings: Mapping[str, Any], source: object | None) -> tuple[dict[str, Any], object | None]:
    """The overrides that put `source` in the job's place, and the frame if it is one."""
    if isinstance(source, str | os.PathLike):
        path = str(source) if "://" in str(source) else str(Path(source).absolute())
        return {"source.path": path, "source.query": None, **settings}, None
    cleared = dict.fromkeys(("source.path", "source.query", "source.table")) if source is not None else {}
    return {**cleared, **settings}, source


def _promise(out: Path, job: Job) -> "Promise | Unchecked | None":
    """None if the job has no approval."""
    if not any(os.path.lexists(out / name) for name in (APPROVED, LOG)):
        return None
    from sqlcut.outputs.promises import promise_in  # It needs numpy.

    return promise_in(out, job.name)


def _run(
    loaded: LoadedJob,
    target: Publication,
    whereabouts: Whereabouts,
    opening: contextlib.AbstractContextManager[tuple[Plan, Engine, OpenedSource]],
    watcher: Watcher,
    promise: "Promise | Unchecked | None",
) -> Outcome:
    job, progress = loaded.job, watcher.stage
    progress("Opening the source")
    with opening as (plan, engine, source):
        given = {"publication": target, "source": source, **({"promise": promise} if promise else {})}
        with watcher.scans(engine.database):
            manifest = build("manifest", plan, engine, given, target.run_id, progress)
        coming, notes = Result(target.folder, manifest), list[str]()
        with _noting(notes):
            draft_views(target.out, coming, engine.database)
    if job.params:
        manifest["params"] = manifest["job"]["params"]
    if promise:
        from sqlcut.outputs.changes import against_approved

        if lines := against_approved(target.out, coming):
            manifest["summary"] += "\n\n" + printable("\n".join(lines))
    manifest["notes"] = [*_report(job, target, manifest, progress), *notes]
    if (other := target.current_job) not in (None, job.name):
        manifest["notes"].append(
            f"current held a run of the job {other}, and now holds {job.name}. "
            "Give each job its own --out, or name it to apply and approve with --job."
        )
    progress("Publishing")
    files = sorted(path.relative_to(target.folder).as_posix() for path in target.folder.rglob("*") if path.is_file())
    manifest["files"] = files
    (target.folder / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
    outcome = Outcome(Result.open(target.publish()), whereabouts)
    with _noting(outcome.notes):
        install_views(target.out)
    if job.publish:
        from sqlcut.outputs.targets import deliver

        progress("Sending to the targets of [publish]")
        outcome.failure = deliver(job.publish, loaded.base, outcome.result, whereabouts)
    # While a target fails, the folder may have the only copy of the runs before this one.
    if job.output.keep_runs and not outcome.failure:
        # The run is out. An old folder that cannot be moved yet is pruned by a later run.
        with contextlib.suppress(OSError), _noting(outcome.notes):
            if target.prune(job.name, job.output.keep_runs):
                refresh_views(target.out)
    return outcome


@contextlib.contextmanager
def _noting(notes: list[str]) -> Iterator[None]:
    """For work whose failure is worth a note, and not the run."""
    try:
        yield
    except SqlcutError as error:
        notes.append(str(error))


def _report(job: Job, target: Publication, manifest: dict[str, Any], progress: Callable[[str], None]) -> list[str]:
    """Write the report, or say why there is none. No failure of it holds back the tables."""
    if not job.output.report:
        return ["The report was skipped, as asked."]
    if not all(importlib.util.find_spec(name) for name in ("altair", "vl_convert")):
        return [f"The report was skipped: it needs the extra `report`. {install_hint('report')}"]
    progress("Drawing the report")
    try:
        from sqlcut.report import write_report  # It needs Altair.

        write_report(target.folder, manifest, target.out)
    except Exception as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise
        (target.folder / "report.html").unlink(missing_ok=True)
        return [f"The report failed, and the tables are published without it: {type(error).__name__}: {error}"[:400]]
    return []


@contextlib.contextmanager
def _scratch(loaded: LoadedJob, target: Publication) -> Iterator[Path]:
    """A folder for spills and parsed text. A later run clears what a killed one left."""
    if not (chosen := loaded.job.engine.temp_directory):
        yield target.work / "scratch"
        return
    (loaded.base / chosen).mkdir(parents=True, exist_ok=True)
    with draft_folder(loaded.base / chosen) as folder:
        yield folder / "scratch"
