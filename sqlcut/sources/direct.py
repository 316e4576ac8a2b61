"""The quick way through a long, tidy text file: one parallel scan by DuckDB, which stops at anything unforeseen."""

import contextlib
import glob
import re
from pathlib import Path

import duckdb

from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.sources.layout import TOTAL_LABEL, Table
from sqlcut.sources.opened import Request
from sqlcut.sources.readings import MISSING_EVEN_AS_TEXT, Reading, Seen, declared_type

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
        and table.grid.delimiter not in (" ", None)
        and all(len(cells) == len(table.header[1]) == table.width for _, cells in table.head)
        and {name.lower() for name in kept} <= {name.lower() for name in table.names.values()}
    )


def is_plain(reading: Reading, cells: set[str], date_format: str | None) -> bool:
    """Whether DuckDB's own cast reads these cells as `reading` does."""
    pattern = _PLAIN.get(reading.type)
    if pattern is None or reading.decimal != "." or (date_format and reading.type in ("date", "timestamp")):
        return False
    return all(re.fullmatch(pattern, cell, re.ASCII) for cell in cells.difference(reading.missing))


def write_directly(
    request: Request, tables: list[Table], readings: dict[str, Reading], seen: dict[str, list[Seen]]
) -> list[Path] | tuple[str, Seen] | None:
    """The parquet files; or a column and a new kind of cell to allow for in another try; or None to give up."""
    undeclared = [name for name in readings if not declared_type(request.source, name)]
    if any(_rests_on_doubt(readings[name], seen[name]) for name in undeclared):
        return None
    parts = []
    for index, table in enumerate(tables):
        parts.append(request.scratch / f"source_{index}.parquet")
        try:
            rows = _scan(request, table, readings, seen, parts[-1])
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            found = re.match(r"Invalid Input Error: unforeseen (\d+) (.+)", str(error))
            kind = _late_kind(found[2]) if found else None
            return (list(readings)[int(found[1])], Seen(kind, 1, found[2], "")) if found and kind else None
        # Unless each line gave one row, DuckDB and the careful reader may differ on blank lines and quotes.
        if not table.grid.text or table.header[0] + rows != table.grid.text.lines:
            return None
    return parts


def _scan(request: Request, table: Table, readings: dict[str, Reading], seen: dict[str, list[Seen]], to: Path) -> int:
    """DuckDB's reader types fractions and dates quickest, but its error does not give the cell that it failed on."""
    simple = [
        name
        for name, reading in readings.items()
        if reading.is_plain and reading.type in ("double", "date") and not reading.missing
    ]
    if simple and not request.source.null_values:
        with contextlib.suppress(duckdb.ConversionException):
            return write_parquet(request, _select(request, table, readings, seen, simple), to)
    return write_parquet(request, _select(request, table, readings, seen, []), to)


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
    request: Request, table: Table, readings: dict[str, Reading], seen: dict[str, list[Seen]], simple: list[str]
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
        declared_text=[name for name in readings if declared_type(request.source, name) == "text"],
        total_label=TOTAL_LABEL,
        source=request.source,
    )
