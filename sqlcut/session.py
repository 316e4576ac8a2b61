"""Opening a job: its database, engine and source, and the translation of what goes wrong in them."""

import contextlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import duckdb

from sqlcut.census import check_cardinality
from sqlcut.database import Database, connect
from sqlcut.engines import Engine
from sqlcut.errors import InputError, SqlcutError
from sqlcut.expressions import first_line, mentioned
from sqlcut.job.loading import LoadedJob
from sqlcut.job.schema import Engine as EngineSettings
from sqlcut.plan import Plan
from sqlcut.quoting import literal
from sqlcut.sources import OpenedSource, open_source, redact

_DATA_ERRORS = (duckdb.ConversionException, duckdb.InvalidInputException, duckdb.OutOfRangeException)


@contextlib.contextmanager
def open_database(settings: EngineSettings, scratch: Path) -> Iterator[Database]:
    """A working database under the job's limits, which spills to `scratch`."""
    scratch.mkdir(parents=True, exist_ok=True)
    connection = connect(temp_directory=str(scratch / "spill"))
    try:
        if settings.threads:
            connection.execute(f"set threads = {settings.threads}")
        if settings.memory_limit:
            try:
                connection.execute(f"set memory_limit = {literal(settings.memory_limit)}")
            except duckdb.Error:
                raise InputError(
                    f'engine.memory_limit is "{settings.memory_limit}". Give a size, such as "2GB".'
                ) from None
        yield Database(connection)
    except duckdb.OutOfMemoryException as error:
        raise SqlcutError(
            f"Out of memory: {first_line(error)}. Raise engine.memory_limit, or lower engine.threads."
        ) from None
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        # A failed checkpoint gives its cause on a later line.
        cause = redact(" ".join(str(error).partition("Stack Trace")[0].split()))[:600]
        raise SqlcutError(f"A file could not be read or written. {cause}") from None
    finally:
        # Ctrl-C can end the wait for a query but not the query, and closing would wait for it.
        connection.interrupt()
        connection.close()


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
