"""Parsing text files and sheets, once, into typed parquet in the scratch folder.

The cells of the accounts are found among titles, totals and blank lines, and kept as text. SQL tells the kind of every
one, `readings` decides each column's type from those kinds, and SQL converts it.
"""

import dataclasses
import datetime
import glob
import hashlib
import itertools
import re
import shutil
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import polars as pl

from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.source import folded
from sqlcut.sources.blocks import Row
from sqlcut.sources.clock import check_counted_dates
from sqlcut.sources.copies import copy_warnings
from sqlcut.sources.delimited import text_grid
from sqlcut.sources.excel import sheet_grid
from sqlcut.sources.faults import shown
from sqlcut.sources.files import File
from sqlcut.sources.formats import format_of
from sqlcut.sources.layout import HEAD_ROWS, Table, find_table, is_blank
from sqlcut.sources.opened import Request
from sqlcut.sources.partitions import Folders, folder_values, null_notes, partitions
from sqlcut.sources.readings import Reading, Seen, UnreadableError, decide
from sqlcut.sources.row_filter import RowFilter, report_ragged
from sqlcut.sources.tally import tally
from sqlcut.sources.totals import Stretch, ends_in_total

_LINES_PER_FILE = 10**12  # A row's place is one number: its file's index times this, plus its line.
_YEARS_AHEAD = 10
"""A year of two digits that would be further ahead than this may as well be in the last century."""
_DECIMAL_COMMA = re.compile(r"\W*(?:[\d.\s]*\d,(?:\d\d?|\d{4,})|0,\d+|\d+\.\d{3}[.,]\d{3})\W*")
_DECIMAL_POINT = re.compile(r"\W*(?:[\d,]*\d\.(?:\d\d?|\d{4,})|0\.\d+)\W*")
_QUICK_PARQUET = "format parquet, compression uncompressed, dictionary_size_limit 1000, write_bloom_filter false"


def read_tabular(request: Request, files: list[File], is_excel: bool) -> tuple[str, list[str]]:
    """A select over the parsed columns, and the names of all columns."""
    _check_date_format(request)
    grid_of = sheet_grid if is_excel else text_grid
    tables = {file.path: find_table(grid_of(request, file.path), request.source) for file in files}
    names = _column_names(request, tables)
    kept = [name for name in names if request.keeps(name)] or names[:1]
    folders = _folders(request, list(tables), names)
    if file_column := request.file_column([*names, *folders]):
        folders[file_column] = "VARCHAR", [request.file_names[path] for path in tables]
    _warn_of_copies(request, tables)
    parsed = _parse(request, list(tables.values()), kept, folders)
    for column in request.database.rows(f"describe from {parsed}"):
        if column["column_type"] == "VARCHAR" and request.needs(column["column_name"]):
            _note_near_duplicates(request, column["column_name"], parsed)
    return f"select * from {parsed}", [*names, *folders]


def header_of(request: Request, path: str) -> list[str]:
    """The cells of the row, near the top of a file, that names most columns of the job."""
    aside = dataclasses.replace(request, notes=[], warnings=[])
    grid = (sheet_grid if format_of(path) == "excel" else text_grid)(aside, path)
    rows = ([cell.strip() for cell in cells] for _, cells in itertools.islice(grid.rows(), HEAD_ROWS))
    return max(rows, key=lambda cells: sum(map(request.uses, cells)), default=[])


def _parse(request: Request, tables: list[Table], kept: list[str], folders: Folders) -> str:
    """Write the typed accounts, and give SQL that reads them."""
    typed = request.scratch / "source.parquet"
    notes, warnings = request.notes[:], request.warnings[:]
    filters = [RowFilter(request, table) for table in tables]
    readings = _write_accounts(request, filters, kept, folders, typed)
    # A total with no label shows only once the numbers are read. The files are then read again without it.
    if totals := _unlabelled_totals(request, filters, readings, typed):
        request.notes[:], request.warnings[:] = [*notes, *totals.values()], warnings
        filters = [RowFilter(request, each.table, each.last if at in totals else 0) for at, each in enumerate(filters)]
        _write_accounts(request, filters, kept, folders, typed)
    return _scan(typed)


def _scan(path: Path, pattern: str = "") -> str:
    return f"read_parquet({literal(glob.escape(str(path)) + pattern)}, hive_partitioning = false)"


def _write_accounts(
    request: Request, filters: list[RowFilter], kept: list[str], folders: Folders, to: Path
) -> dict[str, Reading]:
    tables, folder = [each.table for each in filters], request.scratch / "source_cells"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    _write_cells(request, _blocks(filters, kept), kept, folder)
    for each in filters:
        each.report()
    report_ragged(request, filters)
    if not any(each.count for each in filters):
        raise InputError(f"{tables[0].grid.name} has a header but no rows under it. Export it again.")

    seen = _kinds(request, tables, kept, _scan(folder, "/tally_*"))
    readings = _readings(request, seen, _may_group_by_points(tables))
    context = {"folders": folders, "lines_per_file": _LINES_PER_FILE, "source": request.source}
    select = render("macros/sources/typed", readings=readings, cells=_scan(folder, "/cells_*"), **context)
    request.database.execute(f"copy (\n{select}\n) to {literal(str(to))} ({_QUICK_PARQUET})")
    shutil.rmtree(folder)
    for name, reading in readings.items():
        is_counted = reading.type != "varchar" and any(cells.kind == "date:counted:" for cells in seen[name])
        if is_counted and request.uses(name):
            check_counted_dates(request, name, _scan(to))
    return readings


def _blocks(filters: list[RowFilter], kept: list[str]) -> Iterator[pl.DataFrame]:
    """Each account's `place`, and its `kept` cells as c0, c1..."""
    for index, each in enumerate(filters):
        stored = {name.lower(): pl.col(f"c{position}") for position, name in each.table.names.items()}
        picks = {f"c{at}": stored.get(name.lower(), pl.lit(None, pl.String)) for at, name in enumerate(kept)}
        for block in each.accounts():
            yield block.select(place=pl.col("line") + index * _LINES_PER_FILE, **picks)


def _write_cells(request: Request, blocks: Iterator[pl.DataFrame], kept: list[str], folder: Path) -> None:
    """Each block and its tally are written while the next is split."""

    def write(number: int, block: pl.DataFrame) -> None:
        for name, frame in {"cells": block, "tally": tally(request, block, kept)}.items():
            try:
                with (folder / f"{name}_{number:09}.parquet").open("wb") as stream:
                    frame.write_parquet(stream, compression="uncompressed", statistics=False)
            except (OSError, pl.exceptions.PolarsError) as error:
                raise SqlcutError(f"The source could not be copied to {request.scratch}: {error}") from None

    with ThreadPoolExecutor(max_workers=1) as writer:
        last = None
        for number, block in enumerate(blocks):
            if last:
                last.result()
            last = writer.submit(write, number, block)
        if last:
            last.result()


def _kinds(request: Request, tables: list[Table], kept: list[str], tallies: str) -> dict[str, list[Seen]]:
    source = request.source
    dates = [position for position, name in enumerate(kept) if source.type_of(name) == "date"]
    listed: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for position, name in enumerate(kept):
        listed[*source.null_values_of(name), *request.codes_of(name)].append(position)
    context = {"declared_dates": dates, "listed": listed, "far_year": datetime.date.today().year + _YEARS_AHEAD}
    select = render("macros/sources/kinds", tallies=tallies, source=source, **context)
    seen: dict[str, list[Seen]] = {name: [] for name in kept}
    for position, kind, count, value, place in request.database.execute(select).fetchall():
        index, number = divmod(place, _LINES_PER_FILE)
        seen[kept[position]].append(Seen(kind, count, value or "", tables[index].grid.place(number)))
    return seen


def _readings(request: Request, seen: dict[str, list[Seen]], may_group_by_points: bool) -> dict[str, Reading]:
    readings, faults = {}, []
    for name, kinds in seen.items():
        try:
            reading = decide(name, kinds, request.source, may_group_by_points)
            nulls, codes = request.source.null_values_of(name), request.codes_of(name)
            readings[name] = dataclasses.replace(reading, nulls=nulls, codes=codes)
        except UnreadableError as fault:
            readings[name] = Reading(notes=[f'"{name}" is left as text. {fault}'])
            if request.needs(name):
                faults.append(str(fault))
    if faults:
        raise InputError(*faults)
    request.notes.extend(note for name, reading in readings.items() if request.keeps(name) for note in reading.notes)
    return readings


def _unlabelled_totals(
    request: Request, filters: list[RowFilter], readings: dict[str, Reading], typed: Path
) -> dict[int, str]:
    """A note for each file, by its index, whose last row is such a total."""
    if request.source.footer_rows is not None:
        return {}
    types = {name: "varchar" if reading.codes else reading.type for name, reading in readings.items()}
    starts = itertools.accumulate((each.count for each in filters), initial=0)
    notes = {}
    for index, each in enumerate(filters):
        stretch = Stretch(glob.escape(str(typed)), next(starts), each.count, each.last_lacks_label)
        if note := ends_in_total(request, stretch, types, each.table.grid.place(each.last)):
            notes[index] = note
    return notes


def _folders(request: Request, paths: list[str], names: list[str]) -> Folders:
    """The columns that partition folders give. A column in the files wins over a folder of its name."""
    stored = set(map(folded, names))
    found = {
        key: partition
        for key, partition in partitions(paths).items()
        if folded(key) not in stored and request.keeps(key) and (len(paths) > 1 or request.needs(key))
    }
    request.notes.extend(null_notes(found).values())
    folders: Folders = {}
    for key, partition in found.items():
        values = [folder_values(path).get(key) for path in paths]
        if None in values and request.needs(key):
            bare = paths[values.index(None)]
            raise InputError(f'source.path: {bare} is in no folder named "{key}=", as other files are. Move it.')
        kind = "VARCHAR" if request.source.type_of(key) == "text" else partition.type
        folders[key] = kind, [None if value in partition.missing else value for value in values]
    return folders


def _warn_of_copies(request: Request, tables: dict[str, Table]) -> None:
    """Cells are compared, not bytes, so that a copy is found however it was packed or saved."""

    def digest(rows: Iterable[Row]) -> bytes:
        found = hashlib.sha256()
        for _, cells in rows:
            found.update(b"" if is_blank(cells) else repr(list(map(str.strip, cells))).encode())
        return found.digest()

    def content(path: str) -> bytes:
        return digest(row for row in tables[path].grid.rows() if row[0] > tables[path].header[0])

    rows = {path: len(table.head) for path, table in tables.items()}
    request.warnings.extend(copy_warnings(rows, lambda path: digest(tables[path].head), content))


def _check_date_format(request: Request) -> None:
    if date_format := request.source.date_format:
        try:
            request.database.execute(f"select try_strptime('', {literal(date_format)})")
        except duckdb.InvalidInputException:
            raise InputError(f'source.date_format: "{date_format}" is not a format such as "%d/%m/%Y".') from None


def _note_near_duplicates(request: Request, name: str, parsed: str) -> None:
    """`status = 'Charged Off'` would count an account typed as 'charged off' among the goods."""
    spellings: dict[str, str] = {}
    for row in request.database.rows(render("macros/sources/labels", name=name, parsed=parsed)):
        label = row["label"]
        gist = re.sub(r"\x1b\[[\d;]*m|[\s\u200b\ufeff]|\.$", "", unicodedata.normalize("NFKC", label)).casefold()
        if (other := spellings.setdefault(gist, label)) != label:
            request.notes.append(f'"{name}" holds both {shown(other)} and {shown(label)}, which count as two values.')
            return


def _column_names(request: Request, tables: dict[str, Table]) -> list[str]:
    spellings: dict[str, str] = {}
    for table in tables.values():
        for name in table.names.values():
            spellings.setdefault(name.lower(), name)
    for table in tables.values():
        header = table.grid.place(table.header[0])
        if table.has_title:
            request.notes.append(f"{header} is read as the header, and what stands above it is skipped.")
        if repeated := sorted(filter(request.needs, table.repeated)):
            raise InputError(f'{header}: more than one column is named "{repeated[0]}". Rename all but one.')
    present = {path: {name.lower() for name in table.names.values()} for path, table in tables.items()}
    for key, name in spellings.items():
        if request.keeps(name) and (lacking := [path for path in tables if key not in present[path]]):
            request.lacks(name, lacking)
    return list(spellings.values())


def _may_group_by_points(tables: list[Table]) -> bool:
    """1.234 is plainly a decimal, unless the file shows signs of a locale that writes a decimal comma."""
    cells = {cell for table in tables for _, row in table.head for cell in row if len(cell) < 40}
    has_commas = any(map(_DECIMAL_COMMA.fullmatch, cells))
    has_points = any(map(_DECIMAL_POINT.fullmatch, cells))
    return has_commas or (any(table.grid.delimiter == ";" for table in tables) and not has_points)
