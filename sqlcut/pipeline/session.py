"""Opening a job: its database, engine and source, and the translation of what goes wrong in them."""

import contextlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import duckdb

from sqlcut.cutoffs.census import check_cardinality
from sqlcut.db.sql_text import first_line, mentioned
from sqlcut.engines.local import Engine, open_database
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.loading import LoadedJob
from sqlcut.plan.binding import Plan
from sqlcut.sources import OpenedSource, open_source

_DATA_ERRORS = (duckdb.ConversionException, duckdb.InvalidInputException, duckdb.OutOfRangeException)


@contextlib.contextmanager
def open_plan(
    loaded: LoadedJob,
    scratch: Path,
    *,
    frame: object | None = None,
    spark: object | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Iterator[tuple[Plan, OpenedSource]]:
    """The job bound to its source. All faults that need no heavy scan are raised together."""
    job = loaded.job
    with contextlib.ExitStack() as stack:
        plan = source = None
        engine: Engine
        try:
            database = stack.enter_context(open_database(job.engine, scratch))
            if job.engine.name == "spark" or spark is not None or hasattr(frame, "sparkSession"):
                from sqlcut.engines.spark import open_spark

                engine, source = stack.enter_context(open_spark(database, job, loaded.base, session=spark, frame=frame))
            else:
                wanted = mentioned(job.model_dump(exclude={"source", "engine", "name"}), job.source.where)
                engine = Engine(database)
                source = open_source(
                    database, job.source, base=loaded.base, scratch=scratch, wanted=wanted, frame=frame
                )
            plan = Plan(job, engine, source.columns, progress)
            _check(plan, loaded)
            yield plan, source
            source.verify_unchanged()
        except (SqlcutError, duckdb.Error) as error:
            if source:
                source.verify_unchanged()
            if isinstance(error, duckdb.Error) and source:
                error = source.explain(error) or _blame(error, plan) or error
            if isinstance(error, InputError):
                notes = [f"Note: {note}" for note in source.notes] if source else []
                raise loaded.error(*(plan.faults if plan else []), *error.faults, *notes) from None
            raise error from None


def _check(plan: Plan, loaded: LoadedJob) -> None:
    if (plan.job.models or plan.job.rules) and not (plan.faults or loaded.faults):
        from sqlcut.models import check

        plan.database.context = plan.context()
        check(plan)
    if plan.faults or loaded.faults:
        raise InputError()
    plan.engine.check(plan.expressions.resolved)
    plan.stage()
    check_cardinality(plan)


def _blame(error: duckdb.Error, plan: Plan | None) -> InputError | None:
    """Find the job key whose expression fails on some row, by trying each alone."""
    if not isinstance(error, _DATA_ERRORS) or re.search("interrupt", str(error), re.IGNORECASE):
        return None
    if plan and plan.is_local:
        for key, sql in plan.expressions.resolved.items():
            where = f"where {plan.where}" if plan.where and key != "source.where" else ""
            try:
                plan.database.value(f"select max(hash({sql})) from source {where}")
            except _DATA_ERRORS as cause:
                return InputError(f"{key}: {sql} fails on a row: {first_line(cause)}. Correct it or the expression.")
    return InputError(f"A value of the source cannot be used: {first_line(error)}. Check the source and the job.")
