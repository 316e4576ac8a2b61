"""Parsing text files and sheets, once, into typed parquet in the scratch folder.

Python's csv module finds the accounts among titles, totals and blank lines, and writes them to a tidy copy. SQL tells
the kind of each cell there, `readings` decides each column's type, and SQL converts it. For a long text file the
copy holds only the first rows at first, and `direct` tries to spare the rest that detour.
"""

import csv
import dataclasses
import glob
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

import duckdb

from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.errors import InputError, suggest
from sqlcut.sources.delimited import text_grid
from sqlcut.sources.direct import is_plain, is_tidy, write_directly, write_parquet
from sqlcut.sources.excel import sheet_grid
from sqlcut.sources.faults import shown
from sqlcut.sources.files import File
from sqlcut.sources.layout import Table, accounts, find_table
from sqlcut.sources.opened import Request
from sqlcut.sources.readings import Habits, Reading, Seen, UnreadableError, decide, declared_type

SAMPLE_ROWS = 2000
_LINES_PER_FILE = 10**12  # A row's place is one number: its file's index times this, plus its line.
_DECIMAL_COMMA = re.compile(r"\W*(?:[\d.\s]*\d,(?:\d\d?|\d{4,})|0,\d+|\d+\.\d{3}[.,]\d{3})\W*")
_DECIMAL_POINT = re.compile(r"\W*(?:[\d,]*\d\.(?:\d\d?|\d{4,})|0\.\d+)\W*")


@dataclasses.dataclass(frozen=True)
class _Copy:
    """A tidy copy of the accounts, as SQL that reads it, and the kinds of cell in each of its columns."""

    relation: str
    seen: dict[str, list[Seen]]


def read_tabular(request: Request, files: list[File], is_excel: bool) -> tuple[str, list[str]]:
    """A select over the parsed columns, and the names of all columns."""
    _check_date_format(request)
    request.scratch.mkdir(parents=True, exist_ok=True)
    tables = [
        find_table(
            sheet_grid(request, file.path)
            if is_excel
            else text_grid(request, file.path, request.scratch / f"source_{index}.txt"),
            request.source.header_row,
        )
        for index, file in enumerate(files)
    ]
    names = _column_names(request, tables)
    kept = [name for name in names if request.keeps(name)] or names[:1]
    parts = _parse_directly(request, tables, kept) or _parse_carefully(request, tables, kept)
    for leftover in ("source_*.txt", "source_cells.csv"):
        for path in request.scratch.glob(leftover):
            path.unlink()

    parsed = f"read_parquet({literal([glob.escape(str(part)) for part in parts])}, hive_partitioning = false)"
    for column in request.database.rows(f"describe from {parsed}"):
        if column["column_type"] == "VARCHAR" and request.needs(column["column_name"]):
            _note_near_duplicates(request, column["column_name"], parsed)
    return f"select * from {parsed}", names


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


def _column_names(request: Request, tables: list[Table]) -> list[str]:
    spellings: dict[str, str] = {}
    for table in tables:
        for name in table.names.values():
            spellings.setdefault(name.lower(), name)
    for table in tables:
        header = table.grid.place(table.header[0])
        if table.has_title:
            request.notes.append(f"{header} is read as the header, and what stands above it is skipped.")
        if repeated := sorted(filter(request.needs, table.repeated)):
            raise InputError(f'{header}: more than one column is named "{repeated[0]}". Rename all but one.')
        present = {name.lower() for name in table.names.values()}
        if lacking := [name for key, name in spellings.items() if key not in present and request.needs(name)]:
            raise InputError(
                f'The column "{lacking[0]}" is in some files, but not in {table.grid.name}. '
                "Add the column, or leave such files out of source.path."
            )
    for name in request.source.types:
        if name.strip().lower() not in spellings:
            request.notes.append(f'source.types: there is no column "{name}". {suggest(name, spellings.values())}')
    return list(spellings.values())


def _parse_directly(request: Request, tables: list[Table], kept: list[str]) -> list[Path] | None:
    if request.source.footer_rows or not all(is_tidy(table, kept) for table in tables):
        return None
    sample = list(itertools.islice(_rows(request, tables, kept, notes=[]), SAMPLE_ROWS + 1))
    if len(sample) <= SAMPLE_ROWS:
        return None
    seen = _copy(request, tables, kept, sample).seen
    habits = _habits(tables)
    for _ in range(4):
        try:
            readings = {name: decide(name, seen[name], request.source, habits) for name in kept}
        except UnreadableError:
            return None
        for position, name in enumerate(kept, start=1):
            cells = {str(row[position]) for row in sample} - {"", *request.source.null_values}
            if is_plain(readings[name], cells, request.source.date_format):
                readings[name] = dataclasses.replace(readings[name], is_plain=True)
        outcome = write_directly(request, tables, readings, seen)
        if isinstance(outcome, list):
            _note_readings(request, readings)
            return outcome
        if outcome is None:
            return None
        seen[outcome[0]].append(outcome[1])
    return None


def _parse_carefully(request: Request, tables: list[Table], kept: list[str]) -> list[Path]:
    copy = _copy(request, tables, kept, _rows(request, tables, kept, request.notes))
    if not any(copy.seen.values()):
        raise InputError(f"{tables[0].grid.name} has a header but no rows under it. Export it again.")
    readings: dict[str, Reading] = {}
    faults = []
    habits = _habits(tables)
    for name in kept:
        try:
            readings[name] = decide(name, copy.seen[name], request.source, habits)
        except UnreadableError as fault:
            readings[name] = Reading()
            if request.needs(name):
                faults.append(str(fault))
            elif request.keeps(name):
                request.notes.append(f'"{name}" is left as text. {fault}')
    if faults:
        raise InputError(*faults)
    _note_readings(request, readings)
    select = render("macros/sources/typed", readings=readings, copy=copy.relation, source=request.source)
    write_parquet(request, select, path := request.scratch / "source_0.parquet")
    return [path]


def _note_readings(request: Request, readings: dict[str, Reading]) -> None:
    request.notes.extend(note for name, reading in readings.items() if request.keeps(name) for note in reading.notes)


def _rows(request: Request, tables: list[Table], kept: list[str], notes: list[str]) -> Iterator[list[int | str]]:
    for index, table in enumerate(tables):
        positions = {name.lower(): position for position, name in table.names.items()}
        picks = [positions.get(name.lower()) for name in kept]
        for number, cells in accounts(table, request.source, notes):
            yield [index * _LINES_PER_FILE + number, *["" if at is None else cells[at] for at in picks]]


def _copy(request: Request, tables: list[Table], kept: list[str], rows: Iterable[list[int | str]]) -> _Copy:
    path = request.scratch / "source_cells.csv"
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    columns = [f"c{position}" for position in range(len(kept))]
    types = ", ".join(["place: 'bigint'", *(f"{column}: 'varchar'" for column in columns)])
    relation = (
        f"read_csv({literal(glob.escape(str(path)))}, columns = {{{types}}}, header = false, auto_detect = false, "
        "hive_partitioning = false, delim = ',', quote = '\"', escape = '\"', new_line = '\\n')"
    )
    dates = [position for position, name in enumerate(kept) if declared_type(request.source, name) == "date"]
    select = render("macros/sources/kinds", copy=relation, columns=columns, declared_dates=dates, source=request.source)
    seen: dict[str, list[Seen]] = {name: [] for name in kept}
    for position, kind, count, value, place in request.database.execute(select).fetchall():
        index, number = divmod(place, _LINES_PER_FILE)
        seen[kept[position]].append(Seen(kind, count, value or "", tables[index].grid.place(number)))
    return _Copy(relation, seen)


def _habits(tables: list[Table]) -> Habits:
    """1.234 is plainly a decimal, unless the file shows signs of a locale that writes a decimal comma."""
    cells = {cell for table in tables for _, row in table.head for cell in row if len(cell) < 40}
    has_commas = any(map(_DECIMAL_COMMA.fullmatch, cells))
    has_points = any(map(_DECIMAL_POINT.fullmatch, cells))
    has_semicolons = any(table.grid.delimiter == ";" for table in tables)
    return Habits(
        may_group_by_points=has_commas or (has_semicolons and not has_points),
        has_unknown_encoding=any(table.grid.text and table.grid.text.has_unknown_encoding for table in tables),
    )
