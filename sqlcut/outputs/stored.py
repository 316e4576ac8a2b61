"""The small tables of a stored run, as rows."""

import glob

import duckdb

from sqlcut.db.database import Database, Row
from sqlcut.db.sql_text import first_line
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.outputs.result import Result


def stored_select(runs: list[Result], table: str) -> str:
    return render("analyst/stored_table", files=[glob.escape(str(run.file(table))) for run in runs])


def stored_rows(database: Database, run: Result, table: str, clause: str = "") -> list[Row]:
    """No rows if the run has no such table."""
    if table not in run.tables:
        return []
    try:
        return database.rows(f"{stored_select([run], table)}\n{clause}")
    except duckdb.Error as error:
        raise InputError(f"{run.file(table)} cannot be read: {first_line(error)}. Run the job again.") from None
