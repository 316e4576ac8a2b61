"""A published rule on new applicants, written whole or not at all."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from sqlcut.analyst.applicants import reading_settings, retyped, trained_codes
from sqlcut.analyst.choosing import Choice
from sqlcut.analyst.deciding import REFUSAL, Decider
from sqlcut.analyst.destination import refuse_overwriting, refuse_target
from sqlcut.analyst.in_force import InForce, rule_in_force, run_in_force
from sqlcut.analyst.reaching import reached
from sqlcut.db.database import Database, Row
from sqlcut.db.drafts import draft_folder
from sqlcut.db.quoting import literal
from sqlcut.db.sql_text import first_line
from sqlcut.engines.local import open_database
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.schema import Engine
from sqlcut.job.source import Source
from sqlcut.job.warning_codes import APPLY_CHECKS
from sqlcut.outputs.csv_export import copy_to_csv, spreadsheet_select
from sqlcut.outputs.objections import refuse_unknown_codes
from sqlcut.outputs.publishing import flush
from sqlcut.outputs.result import DEFAULT_OUT, Result
from sqlcut.sources import OpenedSource, files, open_source


@dataclass(frozen=True)
class Applied:
    """What `apply` wrote."""

    path: str
    run_id: str
    rule: str
    counts: dict[str, int]
    """Applicants by decision."""
    unseen: int | None
    """Applicants whose segment the run never saw. They got the whole book's cut-off. None on Spark."""
    columns: dict[str, str]
    """What each added column is called in the file."""
    notes: list[str]
    warnings: list[str]
    job: str = ""
    """The name of the job that made the run."""
    is_approved: bool = False
    """Whether the rule is one that `sqlcut approve` signed: its option, or else a chosen whole-book cut-off."""
    reasons: dict[str, int] = field(default_factory=dict)
    """The rejected applicants by reason."""
    despite: list[str] = field(default_factory=list)
    """The checks that failed, and were gone past."""
    allowed: list[str] = field(default_factory=list)
    """The codes of wrong figures that the run was published despite."""
    is_run_approved: bool = False
    """True without `is_approved` when the options pick a rule of the approved run that was not signed."""
    tests: int | None = None
    """Those of the accepted who are in the test cell. None if the rule has none."""

    @property
    def summary(self) -> str:
        total = sum(self.counts.values())
        lines = [f"Run {self.run_id} of the job {self.job}: {self.rule}"]
        for name, count in self.counts.items():
            lines.append(f"  {name:<12}{count:>10,}{count / max(total, 1):>8.1%}")
            if name == "accept" and self.tests is not None:
                lines[-1] += f"  ({self.tests:,} for the test)"
            if name == "reject" and self.reasons.keys() - {"below_cutoff"}:
                lines[-1] += f"  ({', '.join(f'{count:,} {reason}' for reason, count in self.reasons.items())})"
        if self.unseen:
            lines.append(
                f"{self.unseen:,} applicants are in segments that the run never saw: the whole book's cut-off."
            )
        unsigned = "rule" if self.is_run_approved else "run"
        lines.append("This is the approved run." if self.is_approved else f"This {unsigned} is not approved.")
        if self.allowed:
            lines.append(f"The run was published despite {', '.join(self.allowed)}.")
        return "\n".join([*lines, f"Wrote {total:,} rows to {self.path}"])


def apply(
    data: object | None,
    out: str | os.PathLike[str] | Result = DEFAULT_OUT,
    *,
    to: str | os.PathLike[str],
    job: str | None = None,
    option: str | None = None,
    score: str | None = None,
    scenario: str | None = None,
    method: str | None = None,
    segment_by: str | None = None,
    shared_limit: bool = False,
    rule: str | None = None,
    refer: bool = False,
    matrix: bool = False,
    prefix: str = "",
    settings: Mapping[str, Any] | None = None,
    despite: Sequence[str] = (),
    overwrite: bool = False,
) -> Applied:
    """Decide on new applicants by a published run's rule, and write their rows with the decisions to `to`.

    `data` is a path, or a Polars, pandas or Arrow frame; None when `settings` gives a query or a table. `out` is an
    output folder or its s3:// address, whose approved run is used, or else its current one; or it names one run.
    `job` names the job, where several share the folder.
    `to` ends in .parquet or .csv. `settings` sets `source.*` and `engine.*`
    keys by their dotted names. docs/how-to/apply.md describes the options that choose the rule.
    `despite` lists the codes of checks to go past. `overwrite` lets `to` be a file that `apply` did not write.

    Raises InputError for a bad choice or bad data, and SqlcutError for any other fault. After an error, `to` is as it
    was.
    """
    choice = Choice(score, scenario, method, segment_by, shared_limit, rule, refer, matrix, option)
    despite = [despite] if isinstance(despite, str) else list(despite)
    refuse_unknown_codes(despite, APPLY_CHECKS)
    with reached(out.path if isinstance(out, Result) else out, is_read) as folder:
        in_force = run_in_force(out if isinstance(out, Result) else folder, job)
        return _apply(in_force, choice, data, to, prefix, settings or {}, despite, overwrite)


def is_read(file: str, role: str) -> bool:
    """Every table but the long curves, which hold no rule."""
    return file.endswith(".parquet") and not file.endswith(("_curve.parquet", "_curves.parquet"))


def _apply(
    in_force: InForce,
    choice: Choice,
    data: object | None,
    to: str | os.PathLike[str],
    prefix: str,
    settings: Mapping[str, Any],
    despite: list[str],
    overwrite: bool,
) -> Applied:
    found = rule_in_force(in_force, choice, despite)
    run, chosen = found.run, found.chosen
    source, engine, frame = reading_settings(run, data, settings)
    decider = Decider(run, chosen, source.where, prefix, despite, source.scope)
    target = os.fspath(to)
    refuse_target(target, run, source, engine, overwrite)
    try:
        if engine.name == "spark":
            rows, opened = _on_spark(decider, source, engine, frame, target)
        else:
            rows, opened = _on_duckdb(decider, source, engine, frame, Path(target).absolute())
    except OSError as error:
        raise SqlcutError(f"Cannot write {target}: {error.strerror or error}. Nothing was written.") from None
    decisions = dict.fromkeys([*chosen.decisions, *sorted(row["decision"] for row in rows)])
    counts = {name: sum(row["applicants"] for row in rows if row["decision"] == name) for name in decisions}
    rejected = sorted(
        (row for row in rows if row["decision"] == "reject"), key=lambda r: (-r["applicants"], r["reason"])
    )
    reasons = {row["reason"]: row["applicants"] for row in rejected}
    unseen = None if engine.name == "spark" else sum(row["unseen"] for row in rows)
    warnings = [*found.warnings, *(sentence for _, sentence in opened.warnings), *chosen.warnings]
    objections = found.objections | decider.overruled
    warnings += [*objections.values(), *decider.warnings, *_warnings(in_force, source, counts)]
    notes, job = [*in_force.notes, *opened.notes, *decider.notes], run.manifest["job"]["name"]
    return Applied(
        target,
        run.run_id,
        chosen.description,
        counts,
        unseen,
        decider.names,
        notes,
        list(dict.fromkeys(warnings)),
        job,
        found.is_approved,
        reasons,
        [code for code in objections if code in despite],
        run.manifest["allowed"],
        in_force.is_approved,
        sum(row["tests"] for row in rows) if chosen.rule.test else None,
    )


def _on_duckdb(
    decider: Decider, source: Source, engine: Engine, frame: object | None, target: Path
) -> tuple[list[Row], OpenedSource]:
    try:
        return _stream(decider, source, engine, frame, target)
    except InputError as fault:
        if again := retyped(source, decider.trained, fault):
            return _on_duckdb(decider, again, engine, frame, target)
        raise


def _stream(
    decider: Decider, source: Source, engine: Engine, frame: object | None, target: Path
) -> tuple[list[Row], OpenedSource]:
    # Beside the target, so that the rename stays within one file system.
    with (
        draft_folder(target.parent) as work,
        draft_folder(Path(engine.temp_directory or work).absolute()) as scratch,
        open_database(engine, scratch) as database,
    ):
        opened = open_source(
            database,
            source,
            base=Path.cwd(),
            scratch=scratch,
            wanted=decider.reads,
            keep_all=True,
            frame=frame,
            codes=trained_codes(decider.run),
        )
        refuse_overwriting(target, [file["path"] for file in opened.files], "the data that is being read")
        select = decider.select(opened.columns)
        partial = work / "decisions.partial"
        with _blaming(opened):
            decider.inspect(database.rows, opened)
            database.view("sqlcut_decisions", select)
            rows = _write(database, partial, is_csv=target.suffix.lower() == ".csv", decider=decider)
        opened.verify_unchanged()
        flush(partial)
        partial.replace(target)
    return rows, opened


def _write(database: Database, path: Path, is_csv: bool, decider: Decider) -> list[Row]:
    """Stream the decisions to a file, and count them. Parquet is quicker to count than the rule is to run again."""
    counted = "sqlcut_decisions"
    if is_csv:
        copy_to_csv(database, counted, path)
    else:
        database.execute(f"copy (from {counted}) to {literal(str(path))} (format parquet)")
        counted = f"read_parquet({literal(files.File(str(path), 0, 0).pattern)}, hive_partitioning = false)"
    return database.rows(decider.counting(counted))


def _on_spark(
    decider: Decider, source: Source, engine: Engine, frame: object | None, target: str
) -> tuple[list[Row], OpenedSource]:
    from sqlcut.engines.spark import apply_on_spark

    if frame is not None:
        raise InputError("On Spark, give the applicants as a path or a table. For a frame, set engine.name to duckdb.")
    if decider.prefix:
        raise InputError("--prefix is not available on Spark. Rename the applicants' own column in Spark first.")

    def select(columns: dict[str, str]) -> str:
        sql = decider.select(columns)
        if not target.lower().rstrip("/").endswith(".csv"):
            return sql
        return spreadsheet_select(f"(\n{sql}\n) as decided", columns | decider.types)

    with tempfile.TemporaryDirectory(prefix="sqlcut-") as scratch, open_database(engine, Path(scratch)) as database:
        return apply_on_spark(database, engine, source, Path.cwd(), select, decider.inspect, decider.counting, target)


@contextlib.contextmanager
def _blaming(opened: OpenedSource) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        opened.verify_unchanged()
        if REFUSAL in str(error):
            raise InputError(str(error).partition(REFUSAL)[2]) from None
        if fault := opened.explain(error):
            raise fault from None
        if isinstance(error, duckdb.DataError | duckdb.InvalidInputException | duckdb.NotImplementedException):
            raise InputError(f"The rule fails on a row of the data: {first_line(error)}.") from None
        raise


def _warnings(in_force: InForce, source: Source, counts: dict[str, int]) -> Iterator[str]:
    run = in_force.run
    trained_on = run.manifest["job"].get("source", {})
    if trained_on.get("query") and not source.query:
        yield "The job read its rows through source.query, which is not run here. Each column must mean the same here."
    if counts["no_score"]:
        yield f"{counts['no_score']:,} applicants have no usable score. They are neither accepted nor rejected."
    if counts.get("no_data"):
        yield f"{counts['no_data']:,} applicants lack a knock-out's input. They are neither accepted nor rejected."
    if not any(counts.values()):
        yield "The data holds no applicants."
    if run.warnings:
        table = "approved.warnings" if in_force.is_approved else "warnings"
        hint = f'Read them, with the same --out: sqlcut query "from {table}"'
        yield f"The run itself has {len(run.warnings)} warning(s). {hint}"
