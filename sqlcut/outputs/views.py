"""OUT/views.duckdb: views of the current run, the approved one and all runs, for tools that have no sqlcut."""

import contextlib
import glob
import hashlib
import json
import os
import shutil
from pathlib import Path

import duckdb

from sqlcut._version import __version__
from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier, literal
from sqlcut.db.sql_text import first_line
from sqlcut.db.templates import render
from sqlcut.errors import InputError, SqlcutError
from sqlcut.outputs.comments import LOGS, Comments, comments_of
from sqlcut.outputs.folder import VIEWS, WORK
from sqlcut.outputs.publishing import flush
from sqlcut.outputs.result import Result

_LAYOUT = 4
"""Raise this when sql/analyst/views.sql changes, so that files are written again."""


def refresh_views(out: Path) -> None:
    """Bring the file of a folder that is held up to date."""
    draft_views(out)
    install_views(out)


def draft_views(out: Path, coming: Result | None = None, database: Database | None = None) -> None:
    """Write a new file aside, unless the one in place has the same definition.

    `coming` is a run that is about to be published. An open `database` saves starting another.
    """
    draft = out / WORK / VIEWS
    try:
        newest = _newest_with_each_table(out, coming)
        tables = {name: _types(run, name) for name, run in sorted(newest.items())}
        comments = LOGS | {name: comments_of(run, name) for name, run in sorted(newest.items())}
        place = glob.escape(out.resolve().as_posix()) + "/"
        stamp = hashlib.sha256(json.dumps([__version__, _LAYOUT, place, tables, comments]).encode()).hexdigest()[:24]
        if (out / VIEWS).is_file() and stamp.encode() in (out / VIEWS).read_bytes():
            return
        sample = glob.escape(str(newest["cutoffs"].file("cutoffs")))
        with database.cursor().connection if database else connect(threads=1) as connection:
            old_tables, old_comments = _shown_before(Database(connection), out)
            tables, comments = old_tables | tables, old_comments | comments
            # Twice, since the end of a block in the file may split one.
            sql = render(
                "analyst/views", out=place, tables=tables, comments=comments, sample=sample, stamp=f"{stamp} {stamp}"
            )
            _write(Database(connection), draft.with_suffix(".partial"), sql)
        draft.with_suffix(".partial").rename(draft)
    except duckdb.InterruptException:
        raise
    except (duckdb.Error, OSError) as error:
        raise SqlcutError(f"{out / VIEWS} could not be written: {first_line(error)}. Try: sqlcut views") from None


def install_views(out: Path) -> None:
    """A reader keeps the file that it has open, so none is disturbed."""
    if (draft := out / WORK / VIEWS).exists():
        try:
            flush(draft)
            # A tool that wrote to the old file left changes that must not be replayed on the new one.
            (out / f"{VIEWS}.wal").unlink(missing_ok=True)
            os.replace(draft, out / VIEWS)
        except OSError as error:
            raise SqlcutError(
                f"{out / VIEWS} lacks this run's new tables or columns, as it could not be replaced: {error.strerror}. "
                "Close it in other programs, and try: sqlcut views"
            ) from None


def _shown_before(database: Database, out: Path) -> tuple[dict[str, dict[str, str]], dict[str, Comments]]:
    """The tables of the file in place, which keep their views and comments when the last run that has them is pruned.

    Raises if a user has added to the file, since that would be lost.
    """
    copy = (out / WORK / VIEWS).with_suffix(".old")  # A tool may have the file itself locked.
    for suffix in ("", ".wal"):
        with contextlib.suppress(FileNotFoundError):
            shutil.copyfile(f"{out / VIEWS}{suffix}", f"{copy}{suffix}")
    try:
        database.execute(f"attach {literal(str(copy))} as sqlcut_old (read_only)")
    except duckdb.IOException:
        return {}, {}  # There is none yet, or it is damaged.
    try:
        if own := [row["name"] for row in database.rows(render("analyst/views_added"))]:
            raise SqlcutError(
                f"{out / VIEWS} is out of date, and was not replaced, since you have added {', '.join(own)} to it. "
                "Move the file away, and write a new one: sqlcut views"
            )
        tables: dict[str, dict[str, str]] = {}
        here = "where database_name = 'sqlcut_old' and schema_name = 'history'"
        views = database.rows(f"select view_name, comment from duckdb_views() {here}")
        comments = {row["view_name"]: Comments(row["comment"], {}) for row in views}
        for row in database.rows(f"from duckdb_columns() {here} order by column_index"):
            tables.setdefault(row["table_name"], {})[row["column_name"]] = row["data_type"]
            comments[row["table_name"]].columns[row["column_name"]] = row["comment"]
        return tables, comments
    finally:
        database.execute("detach sqlcut_old")


def _write(database: Database, path: Path, sql: str) -> None:
    # The oldest format, so that a BI tool's older driver opens the file.
    database.execute(f"attach {literal(str(path))} as sqlcut_views (storage_version 'v1.0.0', block_size 16384)")
    home = database.value("select current_database()")
    database.execute(f"use sqlcut_views; begin;\n{sql}\ncommit")
    database.execute(f"use {identifier(home)}; checkpoint sqlcut_views; detach sqlcut_views")


def _newest_with_each_table(out: Path, coming: Result | None) -> dict[str, Result]:
    """Releases only add columns, so that run has them all. Other runs' manifests are not read."""
    samples = dict.fromkeys(coming.tables, coming) if coming else {}
    for folder in sorted((out / "runs").glob("*"), reverse=True):
        with contextlib.suppress(InputError, OSError):
            names = {name.removesuffix(".parquet") for name in os.listdir(folder) if name.endswith(".parquet")}
            if names - samples.keys():
                run = Result.open(folder)
                samples = dict.fromkeys(names & set(run.tables), run) | samples
    return samples


def _types(run: Result, table: str) -> dict[str, str]:
    return {name: column["type"] for name, column in run.manifest["tables"][table]["columns"].items()}
