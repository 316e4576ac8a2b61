"""The quick way through a long, tidy text file: one parallel scan by DuckDB, which stops at anything unforeseen."""

import contextlib
import functools
import glob
import re
from collections.abc import Callable
from pathlib import Path

import duckdb
import numpy as np

from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.sources.layout import Table
from sqlcut.sources.opened import Request
from sqlcut.sources.partitions import Folders
from sqlcut.sources.readings import MISSING_EVEN_AS_TEXT, Reading, Seen
from sqlcut.sources.sieve import TOTAL_LABEL, is_rule
from sqlcut.sources.totals import Stretch

_PLAIN = {
    "bigint": r"0|-?[1-9]\d{0,17}",
    "double": r"-?\d+(\.\d+)?([eE][-+]?\d{1,2})?",
    "date": r"\d{4}-\d\d-\d\d",
    "timestamp": r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d",
}


def is_tidy(table: Table, kept: list[str]) -> bool:
    text = table.grid.text
    return (
        text is not None
        and text.lines is not None
        and not text.has_unknown_encoding
        and table.grid.is_standard
        and table.grid.delimiter not in (" ", None)
        and all(len(cells) == len(table.header[1]) == table.width and not is_rule(cells) for _, cells in table.head)
        and {name.lower() for name in kept} <= {name.lower() for name in table.names.values()}
    )


def is_plain(reading: Reading, cells: set[str], date_format: str | None) -> bool:
    """Whether DuckDB's own cast reads these cells as `reading` does."""
    pattern = _PLAIN.get(reading.type)
    if pattern is None or reading.decimal != "." or (date_format and reading.type in ("date", "timestamp")):
        return False
    return all(
        re.fullmatch(pattern, cell, re.ASCII)
        for cell in cells.difference(reading.missing, reading.nulls, reading.codes)
    )


def write_directly(
    request: Request, tables: list[Table], readings: dict[str, Reading], seen: dict[str, list[Seen]], folders: Folders
) -> list[Stretch] | tuple[str, Seen] | None:
    """Where the accounts are; or a column and a new kind of cell to allow for in another try; or None to give up."""
    undeclared = [name for name in readings if not request.source.type_of(name)]
    if any(_rests_on_doubt(readings[name], seen[name]) for name in undeclared):
        return None
    parts = []
    for index, table in enumerate(tables):
        part = request.scratch / f"source_{index}.parquet"
        select = functools.partial(_select, request, table, readings, seen, folders, index)
        try:
            rows = _scan(request, readings, select, part)
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            found = re.match(r"Invalid Input Error: unforeseen (\d+) (.+)", str(error))
            kind = _late_kind(found[2]) if found else None
            return (list(readings)[int(found[1])], Seen(kind, 1, found[2], "")) if found and kind else None
        # Unless each line gave one row, DuckDB and the careful reader may differ on blank lines and quotes.
        if not table.grid.text or table.header[0] + rows != table.grid.text.lines:
            return None
        # DuckDB passes over an empty value too many, which may be the last column's, pushed out by a stray separator.
        if table.may_end_in_gap and _separators(table, request.source.quote) != rows * (table.width - 1):
            return None
        parts.append(Stretch(glob.escape(str(part)), 0, rows, table.header[0] + rows))
    return parts


def _separators(table: Table, quote: str) -> int:
    """How many separators stand under the header, outside quotes."""
    assert table.grid.text is not None and table.grid.delimiter is not None
    count = quotes = 0
    with table.grid.text.path.open("rb") as stream:
        for _ in range(table.header[0]):
            stream.readline()
        while chunk := stream.read(1 << 18):
            codes = np.frombuffer(chunk, np.uint8)
            is_separator = codes == table.grid.delimiter.encode()[-1]
            if quotes or (quote and quote.encode() in chunk):
                is_quoted = np.logical_xor.accumulate(codes == ord(quote)) ^ bool(quotes)
                is_separator &= ~is_quoted
                quotes = int(is_quoted[-1])
            count += int(np.count_nonzero(is_separator))
    return count


def _scan(request: Request, readings: dict[str, Reading], select: Callable[[list[str]], str], to: Path) -> int:
    """DuckDB's reader types fractions and dates quickest, but its error does not give the cell that it failed on."""
    simple = [
        name
        for name, reading in readings.items()
        if reading.is_plain
        and reading.type in ("double", "date")
        and not (reading.missing or reading.nulls or reading.codes)
    ]
    if simple:
        with contextlib.suppress(duckdb.ConversionException):
            return write_parquet(request, select(simple), to)
    return write_parquet(request, select([]), to)


def write_parquet(request: Request, select: str, path: Path) -> int:
    options = "format parquet, compression uncompressed, dictionary_size_limit 1000, write_bloom_filter false"
    return int(request.database.value(f"copy (\n{select}\n) to {literal(str(path))} ({options})"))


def _late_kind(cell: str) -> str | None:
    """The kind of a cell that often joins a column late: the first fraction, or the first missing value."""
    if cell.lower() in MISSING_EVEN_AS_TEXT:
        return f"missing:word:{cell}"
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell, re.ASCII):
        return "number:point_or_thousands:"
    return "number:point:" if re.fullmatch(r"-?\d+\.\d+", cell, re.ASCII) else None


def _rests_on_doubt(reading: Reading, seen: list[Seen]) -> bool:
    """Text is not checked cell by cell, so the first rows must leave no doubt that a text column is one."""
    values = [cells for cells in seen if cells.family != "missing"]
    count = sum(cells.count for cells in values if cells.family in ("number", "date"))
    is_codes = any(cells.form in ("padded", "long") for cells in values)
    return reading.type == "varchar" and not is_codes and count * 4 > sum(cells.count for cells in values)


def _select(
    request: Request,
    table: Table,
    readings: dict[str, Reading],
    seen: dict[str, list[Seen]],
    folders: Folders,
    index: int,
    simple: list[str],
) -> str:
    assert table.grid.text is not None
    positions = {name.lower(): position for position, name in table.names.items()}
    fields = {name: f"c{positions[name.lower()]}" for name in readings}
    first = min(table.names)
    return render(
        "macros/sources/direct",
        path=glob.escape(str(table.grid.text.path)),
        skip=table.header[0],
        width=table.width,
        delimiter=table.grid.delimiter,
        leading=[f"c{position}" for position in list(table.names)[:3]],
        first_name=table.header[1][first],
        is_first_always_filled=all(cells[first] for _, cells in table.head),
        is_first_plain=any(reading.is_plain and fields[name] == f"c{first}" for name, reading in readings.items()),
        fields=fields,
        typed_by_reader={fields[name]: readings[name].type for name in simple},
        readings=readings,
        kinds={name: [cells.kind for cells in seen[name]] for name in readings},
        missing_as_text=sorted(MISSING_EVEN_AS_TEXT),
        declared_text=[name for name in readings if request.source.type_of(name) == "text"],
        total_label=TOTAL_LABEL,
        source=request.source,
        folders=folders,
        index=index,
    )
