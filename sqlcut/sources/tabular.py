"""Parsing text files and sheets, once, into typed parquet in the scratch folder.

Python's csv module finds the accounts among titles, totals and blank lines, and writes them to a tidy copy. SQL tells
the kind of each cell there, `readings` decides each column's type, and SQL converts it. For a long text file the
copy holds only the first rows at first, and `direct` tries to spare the rest that detour.
"""

import csv
import dataclasses
import glob
import hashlib
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

import duckdb

from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.job.source import folded
from sqlcut.sources.clock import check_counted_dates
from sqlcut.sources.copies import copy_warnings
from sqlcut.sources.decoding import LONGEST_LINE
from sqlcut.sources.delimited import text_grid
from sqlcut.sources.direct import is_plain, is_tidy, write_directly, write_parquet
from sqlcut.sources.excel import sheet_grid
from sqlcut.sources.faults import shown
from sqlcut.sources.files import File
from sqlcut.sources.formats import format_of
from sqlcut.sources.layout import HEAD_ROWS, Row, Table, find_table, is_blank
from sqlcut.sources.opened import Request
from sqlcut.sources.partitions import Folders, folder_values, null_notes, partitions
from sqlcut.sources.readings import Habits, Reading, Seen, UnreadableError, decide
from sqlcut.sources.sieve import Sieve, report_ragged
from sqlcut.sources.totals import Stretch, ends_in_total

SAMPLE_ROWS = 2000
_LINES_PER_FILE = 10**12  # A row's place is one number: its file's index times this, plus its line.
_DECIMAL_COMMA = re.compile(r"\W*(?:[\d.\s]*\d,(?:\d\d?|\d{4,})|0,\d+|\d+\.\d{3}[.,]\d{3})\W*")
_DECIMAL_POINT = re.compile(r"\W*(?:[\d,]*\d\.(?:\d\d?|\d{4,})|0\.\d+)\W*")


@dataclasses.dataclass(frozen=True)
class _Copy:
    """A tidy copy of the accounts, as SQL that reads it, and the kinds of cell in each of its columns."""

    relation: str
    seen: dict[str, list[Seen]]


@dataclasses.dataclass(frozen=True)
class _Parsed:
    stretches: list[Stretch]
    readings: dict[str, Reading]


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
    folders = _folders(request, [file.path for file in files], names)
    _warn_of_copies(request, {file.path: table for file, table in zip(files, tables, strict=True)})
    stretches = _parse(request, tables, kept, folders).stretches
    for leftover in ("source_*.txt", "source_cells.csv"):
        for path in request.scratch.glob(leftover):
            path.unlink()

    parts = list(dict.fromkeys(stretch.pattern for stretch in stretches))
    parsed = f"read_parquet({literal(parts)}, hive_partitioning = false)"
    for column in request.database.rows(f"describe from {parsed}"):
        if column["column_type"] == "VARCHAR" and request.needs(column["column_name"]):
            _note_near_duplicates(request, column["column_name"], parsed)
    return f"select * from {parsed}", [*names, *folders]


def header_of(request: Request, path: str) -> list[str]:
    """The cells of the row, near the top of a file, that names most columns of the job."""
    aside = dataclasses.replace(request, notes=[], warnings=[])
    aside.scratch.mkdir(parents=True, exist_ok=True)
    is_excel = format_of(path) == "excel"
    grid = sheet_grid(aside, path) if is_excel else text_grid(aside, path, aside.scratch / "source_aside.txt")
    rows = ([cell.strip() for cell in cells] for _, cells in itertools.islice(grid.rows(), HEAD_ROWS))
    return max(rows, key=lambda cells: sum(map(request.uses, cells)), default=[])


def _parse(request: Request, tables: list[Table], kept: list[str], folders: Folders) -> _Parsed:
    """A total with no label shows only once the numbers are read. The text is then parsed again without it."""
    notes, warnings = request.notes[:], request.warnings[:]
    parsed = _parse_directly(request, tables, kept, folders) or _parse_carefully(request, tables, kept, folders, {})
    if request.source.footer_rows is not None:
        return parsed
    types = {name: "varchar" if reading.codes else reading.type for name, reading in parsed.readings.items()}
    totals = {}
    for index, (table, stretch) in enumerate(zip(tables, parsed.stretches, strict=True)):
        if note := ends_in_total(request, stretch, types, table.grid.place(stretch.last_line)):
            totals[index] = stretch.last_line
            notes.append(note)
    if not totals:
        return parsed
    request.notes[:], request.warnings[:] = notes, warnings
    return _parse_carefully(request, tables, kept, folders, totals)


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
            request.lacks(lacking[0], table.grid.name)
    return list(spellings.values())


def _parse_directly(request: Request, tables: list[Table], kept: list[str], folders: Folders) -> _Parsed | None:
    if request.source.footer_rows or not all(is_tidy(table, kept) for table in tables):
        return None
    sample = list(itertools.islice(_rows([Sieve(request, table) for table in tables], kept), SAMPLE_ROWS + 1))
    if len(sample) <= SAMPLE_ROWS:
        return None
    seen = _copy(request, tables, kept, sample).seen
    habits = _habits(tables)
    for _ in range(4):
        try:
            readings = {name: _reading(request, name, seen[name], habits) for name in kept}
        except UnreadableError:
            return None
        for position, name in enumerate(kept, start=1):
            cells = {str(row[position]) for row in sample} - {""}
            if is_plain(readings[name], cells, request.source.date_format):
                readings[name] = dataclasses.replace(readings[name], is_plain=True)
        outcome = write_directly(request, tables, readings, seen, folders)
        if isinstance(outcome, list):
            _note_readings(request, readings)
            return _Parsed(outcome, readings)
        if outcome is None:
            return None
        seen[outcome[0]].append(outcome[1])
    return None


def _parse_carefully(
    request: Request, tables: list[Table], kept: list[str], folders: Folders, total_lines: dict[int, int]
) -> _Parsed:
    sieves = [Sieve(request, table, total_lines.get(index)) for index, table in enumerate(tables)]
    copy = _copy(request, tables, kept, _rows(sieves, kept))
    for sieve in sieves:
        sieve.report()
    report_ragged(request, sieves)
    if not any(copy.seen.values()):
        raise InputError(f"{tables[0].grid.name} has a header but no rows under it. Export it again.")
    readings: dict[str, Reading] = {}
    faults = []
    habits = _habits(tables)
    for name in kept:
        try:
            readings[name] = _reading(request, name, copy.seen[name], habits)
        except UnreadableError as fault:
            readings[name] = Reading()
            if request.needs(name):
                faults.append(str(fault))
            elif request.keeps(name):
                request.notes.append(f'"{name}" is left as text. {fault}')
    if faults:
        raise InputError(*faults)
    _note_readings(request, readings)
    context = {"folders": folders, "lines_per_file": _LINES_PER_FILE, "source": request.source}
    select = render("macros/sources/typed", readings=readings, copy=copy.relation, **context)
    write_parquet(request, select, path := request.scratch / "source_0.parquet")
    pattern = glob.escape(str(path))
    for name, reading in readings.items():
        is_counted = reading.type != "varchar" and any(cells.kind == "date:counted:" for cells in copy.seen[name])
        if is_counted and request.uses(name):
            check_counted_dates(request, name, f"read_parquet({literal(pattern)}, hive_partitioning = false)")
    starts = itertools.accumulate((sieve.count for sieve in sieves), initial=0)
    return _Parsed([Stretch(pattern, next(starts), s.count, s.last, s.last_lacks_label) for s in sieves], readings)


def _reading(request: Request, name: str, seen: list[Seen], habits: Habits) -> Reading:
    reading = decide(name, seen, request.source, habits)
    return dataclasses.replace(reading, nulls=request.source.null_values_of(name), codes=request.codes_of(name))


def _note_readings(request: Request, readings: dict[str, Reading]) -> None:
    request.notes.extend(note for name, reading in readings.items() if request.keeps(name) for note in reading.notes)


def _rows(sieves: list[Sieve], kept: list[str]) -> Iterator[list[int | str]]:
    for index, sieve in enumerate(sieves):
        positions = {name.lower(): position for position, name in sieve.table.names.items()}
        picks = [positions.get(name.lower()) for name in kept]
        for number, cells in sieve.accounts():
            yield [index * _LINES_PER_FILE + number, *["" if at is None else cells[at] for at in picks]]


def _copy(request: Request, tables: list[Table], kept: list[str], rows: Iterable[list[int | str]]) -> _Copy:
    path = request.scratch / "source_cells.csv"
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    columns = [f"c{position}" for position in range(len(kept))]
    types = ", ".join(["place: 'bigint'", *(f"{column}: 'varchar'" for column in columns)])
    relation = (
        f"read_csv({literal(glob.escape(str(path)))}, columns = {{{types}}}, header = false, auto_detect = false, "
        "hive_partitioning = false, delim = ',', quote = '\"', escape = '\"', new_line = '\\n', "
        f"max_line_size = {LONGEST_LINE + 3 * len(kept) + 30})"
    )
    dates = [position for position, name in enumerate(kept) if request.source.type_of(name) == "date"]
    listed: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for position, name in enumerate(kept):
        listed[*request.source.null_values_of(name), *request.codes_of(name)].append(position)
    context = {"declared_dates": dates, "listed": listed, "source": request.source}
    select = render("macros/sources/kinds", copy=relation, columns=columns, **context)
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
