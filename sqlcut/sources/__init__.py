"""The one reader of the user's data, for `run`, `init` and `apply`."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import duckdb

from sqlcut.db import extensions
from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError, suggest
from sqlcut.job.source import Source, folded
from sqlcut.sources import clock, s3, strays, versioned
from sqlcut.sources import files as local
from sqlcut.sources.faults import NOT_THE_SOURCE, explain, fault_class, postgres_cause, summary
from sqlcut.sources.files import Listing
from sqlcut.sources.frames import read_frame
from sqlcut.sources.gathering import distinct, gather
from sqlcut.sources.live import held_still
from sqlcut.sources.opened import UTC, OpenedSource, Request, Snapshot
from sqlcut.sources.parquet import read_parquet
from sqlcut.sources.postgres import Transfer
from sqlcut.sources.queried import check_scan
from sqlcut.sources.recast import recast
from sqlcut.sources.statements import anchor_paths, read_duckdb, read_query, run_setup, scans

__all__ = ["OpenedSource", "open_source"]

_FILE_KEYS = ("file_column",)
_TEXT_KEYS = ("footer_rows", "null_values", "column_names", *_FILE_KEYS)
_KEYS_OF = {"csv": _TEXT_KEYS, "excel": _TEXT_KEYS, "parquet": _FILE_KEYS, "sas": _FILE_KEYS, "duckdb": ("table",)}


def open_source(
    database: Database,
    source: Source,
    *,
    base: Path,
    scratch: Path,
    wanted: Callable[[str], bool] | None = None,
    keep_all: bool = False,
    frame: object | None = None,
    codes: Mapping[str, Sequence[str]] | None = None,
) -> OpenedSource:
    """Run `source.setup` and make the view `source`.

    Relative paths start at `base`. A fault in a `wanted` column refuses the source. Other columns may be left out of
    the view, unless `keep_all` is set or `wanted` is None; one of those that cannot be read stays text, with a note.
    `codes` lists, by column, the words that may stand among its numbers. Such a column is text in the view.
    """
    base = base.absolute()
    entries = source.paths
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
    users_sql = ";\n".join([*source.setup, source.query or ""])
    for name in extensions.needed_by(users_sql):
        extensions.require(database, name, "source.setup" if source.setup else "source.query")
    clock.set_time_zone(database, source.time_zone or UTC)
    needs = wanted or (lambda name: False)
    transfer = Transfer(database, source, needs)
    run_setup(database, statements, before_each=transfer.settle)
    if any("zone" in statement.lower() for statement in source.setup):
        clock.set_time_zone(database, source.time_zone or clock.current_time_zone(database))
    zone = clock.current_time_zone(database) if source.time_zone or source.setup else UTC

    uses = wanted or bool
    keeps = (lambda name: True) if keep_all else uses
    request = Request(database, source, base, scratch, needs, keeps, uses, codes or {}, zone)
    found = {entry: _find(database, entry, base, may_be_table=entry in entries) for entry in watched}
    table = next(filter(None, (listing.table for listing in found.values())), None)
    watched = [entry for entry in watched if not found[entry].table]
    files = distinct(found.values())
    try:
        names: list[str] = []
        kind, snapshot, asked = "", None, ""
        if table:
            relation, snapshot = _read_table(request, table, is_alone=len(set(entries)) == 1)
        elif entries:
            kind, relation, names = _read_files(request, {entry: found[entry] for entry in entries})
        elif frame is not None:
            _refuse_idle_keys(source, "a frame", ())
            relation, names = read_frame(request, frame)
        else:
            _refuse_idle_keys(source, "a query or table", ("table",))
            transfer.settle()
            relation = read_query(database, query or f"select * from {source.table}")
            for scan in scans(users_sql):
                check_scan(request, scan)
            asked = relation
            relation, names = held_still(request, asked, transfer.padded)
        types = _make_view(database, relation)
        if kind == "sas" and not source.date_system:
            request = dataclasses.replace(request, source=source.model_copy(update={"date_system": "sas"}))
        if (recasting := recast(request, relation, types)) != relation:
            relation, types, asked = recasting, _make_view(database, recasting), ""
    except NOT_THE_SOURCE:
        raise
    except InputError as error:
        raise InputError(*map(request.unaliased, error.faults)) from None
    except duckdb.Error as error:
        if "No space left" in str(error) or (isinstance(error, duckdb.IOException) and str(scratch) in summary(error)):
            raise SqlcutError(f"The source could not be copied to {scratch}: {summary(error)}") from None
        key = "source.query" if source.query else "source.path" if entries else "source.table" if source.table else ""
        fault = request.unaliased(f"{key or 'The frame'}: {postgres_cause(error) or summary(error)}")
        raise explain(error, [file for file in files if file.size]) or fault_class(error)(fault) from None
    every_name = [*dict.fromkeys([*names, *types])]
    _note_idle_names(request, every_name)
    harmless = {path for path in request.skipped if strays.holds_something_else(request, path, every_name)}
    request.tell(*strays.of_skipped(request.skipped, harmless))
    used = {name: sql_type for name, sql_type in types.items() if needs(name)}
    notes = [*request.notes, *clock.time_zone_notes(used, zone, is_chosen=source.time_zone is not None)]
    return OpenedSource(
        {name: types.get(name, "VARCHAR") for name in names} if types.keys() < set(names) else types,
        list(dict.fromkeys(map(request.unaliased, notes))),
        redact(asked or relation),
        files,
        lambda: distinct(_find(database, entry, base) for entry in watched),
        [(code, request.unaliased(sentence)) for code, sentence in dict.fromkeys(request.warnings)],
        zone,
        is_composed=kind in ("csv", "excel", "sas"),
        snapshot=snapshot,
        lacking={name: [request.file_names[path] for path in paths] for name, paths in request.lacking.items()},
    )


def _find(database: Database, entry: str, base: Path, may_be_table: bool = False) -> Listing:
    path = entry.removeprefix("file://")  # As an Iceberg catalog names a local table.
    if may_be_table and not local.is_remote(path) and (table := versioned.whole_local(path, base)):
        return Listing([], table=table)
    return s3.find(database, entry) if local.is_remote(entry) else local.listing(entry, base)


def _read_table(request: Request, table: versioned.Whole, is_alone: bool) -> tuple[str, Snapshot]:
    from sqlcut.sources.lakes import read_table

    if not is_alone:
        raise InputError(
            f"source.path: {redact(table.folder)} is a table in {table.kind} format, so it must be the only path. "
            f"To add other rows, unite them with {table.kind.lower()}_scan(...) in source.query."
        )
    _refuse_idle_keys(request.source, f"a table in {table.kind} format", ())
    return read_table(request, table)


def _make_view(database: Database, relation: str) -> dict[str, str]:
    database.view("source", relation)
    return {row["column_name"]: row["column_type"] for row in database.rows("describe source")}


def _read_files(request: Request, found: dict[str, Listing]) -> tuple[str, str, list[str]]:
    """The files' kind, a select over them, and the names of all columns if the select may lack some."""
    kind, files = gather(request, found)
    _refuse_idle_keys(request.source, f"a {kind} file", _KEYS_OF.get(kind, ()))
    request.file_names.update(local.short_names(files))
    if kind == "parquet":
        return kind, read_parquet(request, files), []
    if kind == "duckdb":
        if len(files) > 1:
            raise InputError("source.path names several DuckDB files. Attach them in source.setup, and use a query.")
        return kind, read_duckdb(request, files[0]), []
    # The readers of text are most of this package, and a job on parquet starts without them.
    from sqlcut.sources.sas import read_sas
    from sqlcut.sources.tabular import read_tabular

    return kind, *(read_sas(request, files) if kind == "sas" else read_tabular(request, files, kind == "excel"))


def _refuse_idle_keys(source: Source, origin: str, allowed: tuple[str, ...]) -> None:
    """Refuse the keys whose being ignored would change the figures. The rest may serve the job's other files."""
    for key in ("table", *_TEXT_KEYS):
        if getattr(source, key) and key not in allowed:
            raise InputError(f"source.{key} does not apply to {origin}. Remove it.")


def _note_idle_names(request: Request, names: list[str]) -> None:
    known = set(map(folded, names))
    for key in ("types", "null_values"):
        by_column = getattr(request.source, key)
        for name in by_column if isinstance(by_column, dict) else ():
            if folded(name) not in known:
                request.notes.append(f'source.{key}: there is no column "{name}". {suggest(name, names)}')
