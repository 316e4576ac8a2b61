"""The one reader of the user's data, for `run`, `init` and `apply`."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.source import Source
from sqlcut.sources import files as local
from sqlcut.sources import s3
from sqlcut.sources.faults import NOT_THE_SOURCE, explain, summary
from sqlcut.sources.files import File
from sqlcut.sources.frames import read_frame
from sqlcut.sources.opened import OpenedSource, Request
from sqlcut.sources.parquet import read_parquet
from sqlcut.sources.statements import anchor_paths, read_duckdb, read_query, run_setup
from sqlcut.sources.tabular import read_tabular

__all__ = ["OpenedSource", "open_source"]

_TEXT_KEYS = ("header_row", "footer_rows", "decimal", "date_format", "null_values", "types")
_KEYS_OF = {"csv": (*_TEXT_KEYS, "encoding", "delimiter"), "excel": (*_TEXT_KEYS, "sheet"), "duckdb": ("table",)}


def open_source(
    database: Database,
    source: Source,
    *,
    base: Path,
    scratch: Path,
    wanted: Callable[[str], bool] | None = None,
    keep_all: bool = False,
    frame: object | None = None,
) -> OpenedSource:
    """Run `source.setup` and make the view `source`.

    Relative paths start at `base`. A fault in a `wanted` column refuses the source. Other columns may be left out of
    the view, unless `keep_all` is set or `wanted` is None; one of those that cannot be read stays text, with a note.
    """
    base = base.absolute()
    needs = wanted or (lambda name: False)
    request = Request(database, source, scratch, needs, keeps=(lambda name: True) if keep_all else wanted or bool)
    entries = [source.path] if isinstance(source.path, str) else source.path or []
    if (frame is None) != bool(entries or source.query or source.table):
        raise InputError(
            "source: give a path, a query or a table."
            if frame is None
            else "source: a frame was passed, so path, query and table must be left out."
        )
    if "," not in str(base):
        database.execute(f"set file_search_path = {literal(str(base))}")
    setup = [anchor_paths(statement, base) for statement in source.setup]
    query, queried = anchor_paths(source.query or "", base)
    watched = [*entries, *queried, *(path for _, paths in setup for path in paths)]
    statements = {number: statement for number, (statement, _) in enumerate(setup, start=1)}
    if re.search(r"(?i)\bs3://|\btype\s+s3\b", " ".join([*entries, query, *source.setup])):
        statements = s3.prepare(database, statements)
    run_setup(database, statements)

    found = {entry: _find(database, entry, base) for entry in watched}
    files = _distinct(found)
    try:
        names: list[str] = []
        if entries:
            relation, names = _read_files(request, {entry: found[entry] for entry in entries}, base)
        elif frame is not None:
            _refuse_idle_keys(source, "a frame", ())
            relation, names = read_frame(request, frame)
        else:
            _refuse_idle_keys(source, "a query or table", ("table",))
            relation = read_query(database, query or f"select * from {source.table}")
        database.view("source", relation)
        types = {row["column_name"]: row["column_type"] for row in database.rows("describe source")}
    except NOT_THE_SOURCE:
        raise
    except duckdb.Error as error:
        if "No space left" in str(error) or (isinstance(error, duckdb.IOException) and str(scratch) in summary(error)):
            raise SqlcutError(f"The source could not be copied to {scratch}: {summary(error)}") from None
        key = "source.query" if source.query else "source.path" if entries else "source.table" if source.table else ""
        raise explain(error, files) or InputError(f"{key or 'The frame'}: {summary(error)}") from None
    return OpenedSource(
        {name: types.get(name, "VARCHAR") for name in names} if types.keys() < set(names) else types,
        list(dict.fromkeys(request.notes)),
        redact(relation),
        files,
        lambda: _distinct({entry: _find(database, entry, base) for entry in watched}),
    )


def _find(database: Database, entry: str, base: Path) -> list[File]:
    return s3.find(database, entry) if local.is_remote(entry) else local.find(entry, base)


def _distinct(found: dict[str, list[File]]) -> list[File]:
    """Each file once, however many entries or links lead to it."""
    files: dict[str, File] = {}
    for file in (file for matches in found.values() for file in matches):
        files.setdefault(file.path if file.is_remote else os.path.realpath(file.path), file)
    return list(files.values())


def _read_files(request: Request, found: dict[str, list[File]], base: Path) -> tuple[str, list[str]]:
    for entry, matches in found.items():
        if not matches and local.is_remote(entry):
            raise InputError(f"source.path: no parquet file matches {redact(entry)}.")
        if not matches:
            raise local.not_found(entry, base)
    files = _distinct(found)
    if len(files) < sum(map(len, found.values())):
        request.notes.append("source.path leads to some files more than once. Each is read once.")
    local.refuse_table_formats(files)
    for file in files:
        if not file.is_remote and not (os.path.isfile(file.path) and os.access(file.path, os.R_OK)):
            raise InputError(f"{file.path} cannot be read: it is not a regular file, or permission is denied.")
        if not file.size:
            raise InputError(f"{redact(file.path)} is empty (0 bytes). Export it again, or leave it out.")
    kinds = {request.source.format or file.format or "csv": file for file in reversed(files)}
    if len(kinds) > 1:
        examples = " and ".join(f"{kind} ({file.path})" for kind, file in kinds.items())
        raise InputError(f"source.path mixes {examples}. Narrow it to one kind of file.")
    (kind,) = kinds
    _refuse_idle_keys(request.source, f"a {kind} file", _KEYS_OF.get(kind, ()))
    if kind == "parquet":
        return read_parquet(request, files), []
    if kind == "duckdb":
        if len(files) > 1:
            raise InputError("source.path names several DuckDB files. Attach them in source.setup, and use a query.")
        return read_duckdb(request, files[0]), []
    return read_tabular(request, files, is_excel=kind == "excel")


def _refuse_idle_keys(source: Source, origin: str, allowed: tuple[str, ...]) -> None:
    """Refuse the keys whose being ignored would change the figures. The rest may serve the job's other files."""
    for key in ("table", "null_values", "footer_rows"):
        if getattr(source, key) and key not in allowed:
            raise InputError(f"source.{key} does not apply to {origin}. Remove it.")
