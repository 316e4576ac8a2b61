"""A query's answer as a table, CSV or JSON. Values stay text: none is markup, a formula or a terminal's command."""

import json
import unicodedata
from collections.abc import Iterator
from typing import Any, TextIO

from sqlcut.analyst.numbers import readable
from sqlcut.analyst.querying import Answer
from sqlcut.db.sql_text import is_number
from sqlcut.db.templates import render
from sqlcut.outputs.csv_export import copy_to_csv

_TABLE_ROWS = 10_000
"""A table is laid out in memory, so it shows no more rows than this."""


def print_answer(answer: Answer, style: str, stream: TextIO) -> None:
    lines = _csv(answer, stream.isatty()) if style == "csv" else _json(answer) if style == "json" else _table(answer)
    stream.writelines(lines)


def _escaped(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _csv(answer: Answer, is_terminal: bool) -> Iterator[str]:
    path = answer.scratch / "answer.csv"
    copy_to_csv(answer.database, answer.table, path)
    with path.open(encoding="utf-8", newline="\n") as file:
        for line in file:
            yield _escaped(line.removesuffix("\n")) + "\n" if is_terminal else line


def _json(answer: Answer) -> Iterator[str]:
    """An array of objects, one a line. JSON has no NaN or infinity, so they become null."""
    result = answer.database.execute(render("analyst/json_rows", relation=answer.table))
    separator = "\n"
    yield "["
    while rows := result.fetchmany(10_000):
        for (row,) in rows:
            yield separator + json.dumps(json.loads(row, parse_constant=lambda name: None))
            separator = ",\n"
    yield "\n]\n"


def _table(answer: Answer) -> Iterator[str]:
    database = answer.database
    columns: list[Any] = database.execute(f"from {answer.table} limit 0").description
    values = database.execute(f"select cast(columns(*) as varchar) from {answer.table} limit {_TABLE_ROWS}").fetchall()
    rows = [[_escaped(column[0]) for column in columns]]
    read = [readable(column[0], str(column[1]), [row[at] for row in values]) for at, column in enumerate(columns)]
    for row in zip(*(column.cells for column in read), strict=True):
        rows.append(["NULL" if value is None else _escaped(value) for value in row])
    widths = [max(map(_width, cells)) for cells in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    on_right = [is_number(str(column[1])) for column in columns]
    for line in rows:
        gaps = (" " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, on_right, strict=True))
        yield "  ".join(cells).rstrip() + "\n"
    if rounded := [name for name, column in zip(rows[0], read, strict=True) if column.is_rounded]:
        yield f"Rounded: {', '.join(rounded)}. Use --format csv for every digit.\n"
    if (total := database.value(f"select count(*) from {answer.table}")) > _TABLE_ROWS:
        yield f"The first {_TABLE_ROWS:,} of {total:,} rows. Use --format csv for them all.\n"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
