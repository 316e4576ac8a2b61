"""Delimited text as a grid of cells."""

import csv
import dataclasses
import functools
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, TextIO

import numpy as np
import polars as pl

from sqlcut.errors import InputError
from sqlcut.sources.blocks import Row, block_of
from sqlcut.sources.decoding import open_text
from sqlcut.sources.layout import HEAD_ROWS, NUMBER, Grid, Table, is_blank
from sqlcut.sources.lines import Lines
from sqlcut.sources.opened import Request
from sqlcut.sources.readings import MISSING_EVEN_AS_TEXT

BLOCK_CHARACTERS = 16_000_000
LONGEST_LINE = 2_000_000
"""In bytes."""
_DELIMITERS = "\t;|,"  # Among equals the comma loses, since it may be a decimal mark.
_TELLING_LINES = 1000
_MISSING = {"", *MISSING_EVEN_AS_TEXT}


@dataclasses.dataclass(frozen=True)
class _Dialect:
    delimiter: str
    quote: str
    has_backslashes: bool = False
    """Whether a quote inside a value is written \\", as Spark and MySQL do."""

    def reader(self, lines: Iterable[str], strict: bool) -> Any:
        # Fixed-width exports pad with NUL, and files joined end to end keep their byte-order marks.
        lines = (line.replace("\0", "").lstrip("\ufeff").removesuffix("\x1a") for line in lines)
        if self.delimiter == " ":
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        if self.has_backslashes:
            lines = (re.sub(r'\\(["\\])', lambda found: '""' if found[1] == '"' else "\\", line) for line in lines)
        return csv.reader(
            lines,
            delimiter=self.delimiter,
            quotechar=self.quote or None,
            quoting=csv.QUOTE_MINIMAL if self.quote else csv.QUOTE_NONE,
            skipinitialspace=True,
            strict=strict,
        )

    def split(self, lines: Iterable[str], strict: bool = False) -> list[list[str]]:
        """The cells of a few lines, as far as they can be read."""
        rows: list[list[str]] = []
        try:
            rows.extend(self.reader(lines, strict))
        except csv.Error:
            return rows
        return rows

    @property
    def special(self) -> str:
        """The characters that `reader` does not take as they stand."""
        return "\0\x1a\ufeff" + "\\" * self.has_backslashes


@dataclasses.dataclass(frozen=True)
class _TextFile:
    request: Request
    path: str
    open: Callable[[], AbstractContextManager[TextIO]]
    dialect: _Dialect
    first_line: int
    """2 if the first line only names the separator."""

    def rows(self) -> Iterator[Row]:
        with self.open() as stream:
            lines, number = itertools.islice(_lines(self.path, stream), self.first_line - 1, None), self.first_line
            while row := self._next_row(lines, number):
                yield number, row[0]
                number += row[1]

    def blocks(self, table: Table) -> Iterator[pl.DataFrame]:
        """Regular lines are split all at once. Any other may begin a row that takes up further lines."""
        form = table.length, self.dialect.delimiter, self.dialect.quote
        joined: list[tuple[bool, int, int]] = []
        with self.open() as stream:
            number = self.first_line
            for _ in range(1, number):
                stream.readline()
            while text := stream.read(BLOCK_CHARACTERS) + stream.readline(LONGEST_LINE + 2):
                lines = Lines(text)
                if lines.sizes.max() > LONGEST_LINE + 1:
                    raise _too_long(self.path, number + int(lines.sizes.argmax()))
                is_regular = lines.are_regular(*form, self.dialect.special)
                rows, end = [], 0
                for start in np.flatnonzero(~is_regular).tolist():
                    if start < end:
                        continue
                    below = itertools.chain(lines.starting_at(start), stream)
                    cells, count = self._next_row(below, number + start) or ([], 1)
                    rows.append((number + start, cells))
                    end = start + count
                    if count > 1:
                        is_regular[start:end] = False
                        joined.append((_hides_rows(cells, table), number + start, number + end - 1))
                block = block_of(rows, table.length)
                if is_regular.any():
                    regular = lines.split(is_regular, *form, first_number=number)
                    block = pl.concat([block, regular]).sort("line") if rows else regular
                yield block
                number += max(len(lines), end)
        _report_joined(self.request, self.path, joined)

    def _next_row(self, lines: Iterator[str], number: int) -> tuple[list[str], int] | None:
        """Its cells, and how many lines it takes."""
        reader = self.dialect.reader(lines, strict=True)
        try:
            cells = next(reader, None)
        except csv.Error as error:
            limit = f" within {LONGEST_LINE:,} characters" if "limit" in str(error) else " where it should be"
            raise InputError(
                f"{self.path}, line {number}: a quoted value is not closed{limit}. Close the quote, and write a quote "
                'inside a value as "". If values are never quoted, set source.quote = "".'
            ) from None
        return None if cells is None else (cells, reader.line_num)


def text_grid(request: Request, path: str) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    opener = functools.partial(open_text, path, request.source.encoding)
    with opener() as stream:
        head = list(itertools.islice(_lines(path, stream), HEAD_ROWS))
    if re.match(r'\s*(\[\s*)?\{\s*"', "".join(head[:3])):
        raise InputError(f"{path} is JSON, not a table.\nTry: query = \"from read_json('{path}')\"")
    hint = re.fullmatch(r'(?i)"?sep=(.)"?\n', head[0]) if head else None
    quote = request.source.quote
    dialect = _Dialect(request.source.delimiter or (hint[1] if hint else _delimiter(head, quote)), quote)
    if dialect.delimiter in f"{quote}\r\n":
        raise InputError(f"source.delimiter cannot be {dialect.delimiter!r}.")
    with opener() as stream:
        if quote == '"' and _escapes_by_backslash(stream, dialect):
            dialect = dataclasses.replace(dialect, has_backslashes=True)
            request.notes.append(f'{path}: \\" is read as a quote inside a value.')
    file = _TextFile(request, path, opener, dialect, first_line=2 if hint else 1)
    return Grid(path, file.rows, file.blocks, dialect.delimiter)


def _lines(path: str, stream: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: stream.readline(LONGEST_LINE + 2), ""), start=1):
        if len(line) > LONGEST_LINE + 1:
            raise _too_long(path, number)
        yield line


def _too_long(path: str, line: int) -> InputError:
    return InputError(
        f"{path}, line {line} is longer than the limit of {LONGEST_LINE:,} bytes. "
        "See that each account has a line of its own, or export the data as parquet."
    )


def _escapes_by_backslash(stream: TextIO, standard: _Dialect) -> bool:
    """In "C:\\" the backslash is a character. So go by the way under which more such lines are well formed."""
    escaping = dataclasses.replace(standard, has_backslashes=True)
    blocks = (
        block for block in iter(lambda: stream.read(1 << 16) + stream.readline(LONGEST_LINE), "") if "\\" in block
    )
    lines = itertools.islice((line for block in blocks for line in block.split("\n") if '\\"' in line), _TELLING_LINES)
    return sum(len(escaping.split([line], True)) - len(standard.split([line], True)) for line in lines) > 0


def _hides_rows(cells: list[str], table: Table) -> bool:
    """Whether each line of a row could be a row itself, as when two stray quotes enclose accounts.

    It then has a whole row's separators, and no words where the table has numbers.
    """
    delimiter = table.grid.delimiter or ""
    text = delimiter.join(cell if "\n" in cell else cell.replace(delimiter, "") for cell in cells)
    lines = [line.split(delimiter) for line in text.split("\n") if line.strip()]
    numbers = [at for at in table.numbers if at < len(cells)]

    def is_row(parts: list[str]) -> bool:
        if len(parts) < len(cells) or (len(parts) > len(cells) and not numbers):
            return False
        return all(NUMBER.fullmatch(parts[at]) or parts[at].strip().lower() in _MISSING for at in numbers)

    return len(lines) > 1 and all(map(is_row, lines))


def _report_joined(request: Request, path: str, joined: list[tuple[bool, int, int]]) -> None:
    if doubtful := [(first, last) for hides_rows, first, last in joined if hides_rows]:
        request.warn(
            "joined_lines",
            f"{path}: quotes join lines {doubtful[0][0]} to {doubtful[0][1]} into one row, though each looks like a "
            f"row. {sum(last - first for first, last in doubtful):,} accounts may be lost so. "
            'Mend the stray quote; or, if values are never quoted, set source.quote = "".',
        )
    elif joined:
        request.notes.append(
            f"{path}: {len(joined):,} rows run over several lines inside quotes, first at line {joined[0][1]}."
        )


def _delimiter(head: list[str], quote: str) -> str:
    """The character that splits most lines into the same number of cells."""

    def agreement(delimiter: str) -> float:
        widths = Counter(len(cells) for cells in _Dialect(delimiter, quote).split(head) if not is_blank(cells))
        return max((count for width, count in widths.items() if width > 1), default=0) / max(widths.total(), 1)

    best = max(_DELIMITERS, key=agreement)
    if agreement(best) < 0.5 < agreement(" ") or (agreement(" ") == 1 and best not in head[0]):
        return " "
    return best if agreement(best) else ","
