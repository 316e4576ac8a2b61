"""A whole Delta or Iceberg table, held at one snapshot however often it is scanned."""

import glob
import re

import duckdb

from sqlcut.db import extensions
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources import iceberg
from sqlcut.sources.faults import NOT_THE_SOURCE, explain_table
from sqlcut.sources.files import File, is_remote, matching
from sqlcut.sources.opened import Request, Snapshot
from sqlcut.sources.versioned import MARKERS, Whole


def read_table(request: Request, table: Whole) -> tuple[str, Snapshot]:
    """A select over the live rows, and the snapshot that they are of."""
    extensions.require(request.database, table.kind.lower(), f"Reading the {table.kind} table {redact(table.folder)}")
    try:
        logs = _logs(request, table)
        relation, snapshot = (_read_delta if table.kind == "Delta" else iceberg.read)(request, table, logs)
        request.database.execute(f"describe {relation}")
    except NOT_THE_SOURCE:
        raise
    except duckdb.Error as error:
        raise explain_table(error, table.folder, table.kind) from None
    return relation, snapshot


def _logs(request: Request, table: Whole) -> list[File]:
    """The files that each describe a state of the table; only the one that was named, if one was."""
    pattern = glob.escape(table.log) if table.log else f"{glob.escape(table.folder)}/{MARKERS[table.kind]}"
    files = matching(request.database, pattern)
    if table.log and not files:
        raise InputError(f"source.path: {redact(table.log)} does not exist. Name a later one, or the table's folder.")
    return files


def _read_delta(request: Request, table: Whole, logs: list[File]) -> tuple[str, Snapshot]:
    """A commit is made by creating its numbered file, so the highest number is the table's state."""
    database, folder = request.database, table.folder
    commits = {int(found[1]): log for log in logs if (found := re.search(r"_delta_log[/\\](\d{20})\.json$", log.path))}
    if not commits:
        raise InputError(f"source.path: the Delta table {redact(folder)} has no commit in _delta_log. Write it again.")
    if escape := re.search("[%#]" if is_remote(folder) else "%", folder):
        raise InputError(
            f'source.path: the Delta reader takes "{escape[0]}" in {redact(folder)} for part of a URL, and would read '
            "another folder. Rename the folder."
        )
    # With no secret, the Delta reader would look for other keys by itself, and go to another endpoint.
    if is_remote(folder) and not database.rows(f"from which_secret({literal(folder)}, 's3')"):
        raise InputError(
            f"source.setup: no S3 secret covers the Delta table {redact(folder)}. "
            "Give the keys by `create secret (type s3, ...)`, or by the AWS_* variables alone."
        )
    version = max(commits)
    database.execute(f"attach {literal(folder)} as source_delta (type delta, version {version}, pin_snapshot true)")
    request.notes.append(f"The Delta table was read at version {version}.")
    return "select * from source_delta", Snapshot(folder, table.kind, str(version), commits[version])
