"""Opening a job: its database, engine and source, and the translation of what goes wrong in them."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator
from itertools import starmap
from pathlib import Path

import duckdb

from sqlcut.book.binding import bind
from sqlcut.book.magnitudes import extreme_numbers
from sqlcut.book.plan import Plan
from sqlcut.book.special_codes import unmatched_codes
from sqlcut.db.sql_text import first_line, mentioned
from sqlcut.engines.local import Engine, open_database
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.loading import LoadedJob
from sqlcut.job.warning_codes import RunWarning
from sqlcut.sources import OpenedSource, open_source
from sqlcut.sources.job_words import composed, letter_codes

_DATA_ERRORS = (duckdb.ConversionException, duckdb.InvalidInputException, duckdb.OutOfRangeException)


@contextlib.contextmanager
def open_plan(
    loaded: LoadedJob,
    scratch: Path,
    *,
    frame: object | None = None,
    spark: object | None = None,
    connection: duckdb.DuckDBPyConnection | None = None,
    also: list[str] | None = None,
) -> Iterator[tuple[Plan, Engine, OpenedSource]]:
    """The job bound to its source. All faults that need no heavy scan are raised together.

    `also` is SQL that the run will read the source with, beside the job's.
    """
    job = loaded.job
    with contextlib.ExitStack() as stack:
        plan = source = None
        engine: Engine
        try:
            database = stack.enter_context(open_database(job.engine, scratch, connection))
            if job.engine.name == "spark" or spark is not None or hasattr(frame, "sparkSession"):
                from sqlcut.engines.spark import open_spark  # Only a Spark job needs the translator.

                opening = open_spark(database, job, loaded.base, session=spark, frame=frame, also=also)
                engine, source = stack.enter_context(opening)
            else:
                spellings = [job, composed(job)]
                wanted = mentioned(
                    *(each.model_dump(exclude={"source", "engine", "name"}) for each in spellings),
                    *([each.source.where, each.source.scope] for each in spellings),
                    also,
                )
                engine = Engine(database)
                source = open_source(
                    database,
                    job.source,
                    base=loaded.base,
                    scratch=scratch,
                    wanted=wanted,
                    frame=frame,
                    codes=letter_codes(job),
                )
                job = spellings[1] if source.is_composed else job
            plan = bind(job, engine, source.columns, is_sound=not loaded.faults)
            notes, missed = unmatched_codes(plan, engine)
            source.notes.extend(notes)
            plan = dataclasses.replace(plan, warnings=(*starmap(RunWarning, source.warnings), *plan.warnings, *missed))
            yield plan, engine, source
            source.verify_unchanged()
        except (SqlcutError, duckdb.Error) as error:
            if source:
                source.verify_unchanged()
            if isinstance(error, duckdb.Error) and source:
                error = source.explain(error) or _blame(error, plan, engine) or error
            if isinstance(error, InputError):
                notes = [f"Note: {note}" for note in source.notes] if source else []
                raise loaded.error(*error.faults, *notes) from None
            raise error from None
        except (ArithmeticError, LookupError, ValueError):
            # A sum that overflowed shows only later, as a missing row or a failed fit.
            if plan and (faults := extreme_numbers(plan, engine)):
                raise loaded.error(*faults) from None
            raise


def _blame(error: duckdb.Error, plan: Plan | None, engine: Engine) -> InputError | None:
    """Find the job key whose expression fails on some row, by trying each alone."""
    if not isinstance(error, _DATA_ERRORS) or re.search("interrupt", str(error), re.IGNORECASE):
        return None
    if plan and engine.is_local:
        for key, sql in plan.resolved.items():
            where = f"where {plan.where}" if plan.where and not key.startswith("source.") else ""
            try:
                engine.database.value(f"select max(hash({sql})) from source {where}")
            except _DATA_ERRORS as cause:
                # A macro is written out in `sql`, and can fill a page.
                what = f"{key}: {sql}" if len(sql) <= 200 else key
                return InputError(f"{what} fails on a row: {first_line(cause)}. Correct it or the expression.")
    return InputError(f"A value of the source cannot be used: {first_line(error)}. Check the source and the job.")
