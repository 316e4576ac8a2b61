"""The Spark engine. The scans are DuckDB's own templates, translated; everything after them is shared."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sqlcut.db.database import Database, Row
from sqlcut.db.sql_text import mentioned
from sqlcut.engines.spark.cluster import open_cluster
from sqlcut.engines.spark.engine import SparkEngine
from sqlcut.engines.spark.reading import Needs, read, refuse_unsupported
from sqlcut.engines.spark.translation import Translator
from sqlcut.engines.spark.writing import refuse_target, write
from sqlcut.errors import InputError
from sqlcut.job.schema import Engine as Settings
from sqlcut.job.schema import Job
from sqlcut.job.source import Source
from sqlcut.sources import OpenedSource

__all__ = ["apply_on_spark", "open_spark"]


@contextlib.contextmanager
def open_spark(
    database: Database,
    job: Job,
    base: Path,
    *,
    session: object | None = None,
    frame: object | None = None,
    also: list[str] | None = None,
) -> Iterator[tuple[SparkEngine, OpenedSource]]:
    """The engine and the job's source. A session that is given, or that `frame` belongs to, is left as it was."""
    needs = mentioned(job.model_dump(exclude={"source", "engine", "name"}), job.source.where, job.source.scope, also)
    with _open(database, job.engine, job.source, base, needs, session, frame) as engine:
        yield engine, engine.reading.opened
        engine.reading.after_scans()


def apply_on_spark(
    database: Database,
    engine_settings: Settings,
    source_settings: Source,
    base: Path,
    build_select: Callable[[dict[str, str]], str],
    inspect: Callable[[Callable[[str], list[Row]], OpenedSource], None],
    counting: Callable[[str], str],
    to: str | os.PathLike[str],
) -> tuple[list[Row], OpenedSource]:
    """Write decisions to the folder `to`. Gives the rows of the query that `counting` makes of them, and the source.

    `build_select` is given the source's columns and their types, and returns a DuckDB select over the view `source`.
    `inspect` is then given a way to query that view and the source, and raises if nothing may be written.
    """
    refuse_target(os.fspath(to))
    with _open(database, engine_settings, source_settings, base) as engine:
        sql = build_select(engine.reading.opened.columns)
        engine.begin_full_scans()
        inspect(engine.rows, engine.reading.opened)
        return write(engine, sql, counting(f"({sql}\n) as decided"), os.fspath(to)), engine.reading.opened


@contextlib.contextmanager
def _open(
    database: Database,
    settings: Settings,
    source: Source,
    base: Path,
    needs: Needs | None = None,
    session: object | None = None,
    frame: Any = None,
) -> Iterator[SparkEngine]:
    refuse_unsupported(source, base, frame)
    if frame is not None:
        if session is not None and session is not frame.sparkSession:
            raise InputError("The DataFrame belongs to another Spark session than the one given. Leave `spark` out.")
        session = frame.sparkSession
    with open_cluster(settings, session) as cluster:
        translator = Translator(database)
        yield SparkEngine(cluster, translator, read(cluster, translator.oracle, source, base, frame, needs))
