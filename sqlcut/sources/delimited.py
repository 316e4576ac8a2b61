"""Delimited text as a grid of cells."""

import csv
import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from sqlcut.errors import InputError
from sqlcut.sources.decoding import LONGEST_LINE, PlainText, plain_text
from sqlcut.sources.layout import HEAD_ROWS, NUMBER, Grid, Row, is_blank
from sqlcut.sources.opened import Request
from sqlcut.sources.readings import MISSING_EVEN_AS_TEXT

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


def text_grid(request: Request, path: str, copy: Path) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    text = plain_text(path, request.source.encoding, copy, request.notes)
    with text.path.open(encoding="utf-8-sig") as stream:
        head = list(itertools.islice(stream, HEAD_ROWS))
    if re.match(r'\s*(\[\s*)?\{\s*"', "".join(head[:3])):
        raise InputError(f"{path} is JSON, not a table.\nTry: query = \"from read_json('{path}')\"")
    hint = re.fullmatch(r'(?i)"?sep=(.)"?\n', head[0]) if head else None
    quote = request.source.quote
    dialect = _Dialect(request.source.delimiter or (hint[1] if hint else _delimiter(head, quote)), quote)
    if dialect.delimiter in f"{quote}\r\n":
        raise InputError(f"source.delimiter cannot be {dialect.delimiter!r}.")
    if text.has_backslash_quote and quote == '"' and _escapes_by_backslash(text, dialect):
        dialect = dataclasses.replace(dialect, has_backslashes=True)
        request.notes.append(f'{path}: \\" is read as a quote inside a value.')

    def rows() -> Iterator[Row]:
        joined: list[tuple[bool, int, int]] = []
        above: list[str] = []
        with text.path.open(encoding="utf-8-sig") as stream:
            reader = dialect.reader(stream, strict=True)
            number = 1
            try:
                for cells in reader:
                    if not (hint and number == 1):
                        yield number, cells
                    if reader.line_num > number:
                        joined.append((_hides_rows(cells, dialect.delimiter, above), number, reader.line_num))
                    elif cells:
                        above = cells
                    number = reader.line_num + 1
            except csv.Error as error:
                limit = f" within {LONGEST_LINE:,} characters" if "limit" in str(error) else " where it should be"
                raise InputError(
                    f"{path}, line {number}: a quoted value is not closed{limit}. Close the quote, and write a quote "
                    'inside a value as "". If values are never quoted, set source.quote = "".'
                ) from None
        _report_joined(request, path, joined)

    return Grid(path, rows, dialect.delimiter, text, is_standard=not dialect.has_backslashes)


def _escapes_by_backslash(text: PlainText, standard: _Dialect) -> bool:
    """In "C:\\" the backslash is a character. So go by the way under which more such lines are well formed."""
    escaping = dataclasses.replace(standard, has_backslashes=True)
    with text.path.open(encoding="utf-8-sig") as stream:
        lines = list(itertools.islice((line for line in stream if '\\"' in line), _TELLING_LINES))
    return sum(len(escaping.split([line], True)) - len(standard.split([line], True)) for line in lines) > 0


def _hides_rows(cells: list[str], delimiter: str, usual: list[str]) -> bool:
    """Whether each line of a row could be a row itself, as when two stray quotes enclose accounts.

    It then has a whole row's separators, and no words where a `usual` row has numbers.
    """
    text = delimiter.join(cell if "\n" in cell else cell.replace(delimiter, "") for cell in cells)
    lines = [line.split(delimiter) for line in text.split("\n") if line.strip()]
    numbers = [at for at, cell in enumerate(usual[: len(cells)]) if NUMBER.fullmatch(cell)]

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
