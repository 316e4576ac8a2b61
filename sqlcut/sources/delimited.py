"""Delimited text as a grid of cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from sqlcut.errors import InputError
from sqlcut.sources.decoding import plain_text
from sqlcut.sources.layout import HEAD_ROWS, Grid, Row, is_blank
from sqlcut.sources.opened import Request

_DELIMITERS = "\t;|,"  # Among equals the comma loses, since it may be a decimal mark.


def text_grid(request: Request, path: str, copy: Path) -> Grid:
    text = plain_text(path, request.source.encoding, copy, request.notes)
    with text.path.open(encoding="utf-8-sig") as stream:
        head = list(itertools.islice(stream, HEAD_ROWS))
    if re.match(r'\s*(\[\s*)?\{\s*"', "".join(head[:3])):
        raise InputError(f"{path} is JSON, not a table.\nTry: query = \"from read_json('{path}')\"")
    hint = re.fullmatch(r'(?i)"?sep=(.)"?\n', head[0]) if head else None
    delimiter = request.source.delimiter or (hint[1] if hint else _delimiter(head))
    if delimiter in '"\r\n':
        raise InputError(f"source.delimiter cannot be {delimiter!r}.")

    def rows() -> Iterator[Row]:
        with text.path.open(encoding="utf-8-sig") as stream:
            reader = csv.reader(_lines(stream, delimiter), delimiter=delimiter, skipinitialspace=True, strict=True)
            number = 1
            try:
                for cells in reader:
                    if not (hint and number == 1):
                        yield number, cells
                    number = reader.line_num + 1
            except csv.Error:
                raise InputError(
                    f"{path}, line {number}: a quoted value is not closed where it should be. "
                    'Close the quote, and write a quote inside a value as "".'
                ) from None

    return Grid(path, rows, delimiter, text)


def split(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """The cells of a few lines, as far as they can be read."""
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(_lines(lines, delimiter), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return rows
    return rows


def _lines(lines: Iterable[str], delimiter: str) -> Iterator[str]:
    # Fixed-width exports pad with NUL, and files joined end to end keep their byte-order marks.
    lines = (line.replace("\0", "").lstrip("\ufeff").removesuffix("\x1a") for line in lines)
    return (line.replace("\t", " ").strip() + "\n" for line in lines) if delimiter == " " else lines


def _delimiter(head: list[str]) -> str:
    """The character that splits most lines into the same number of cells."""

    def agreement(delimiter: str) -> float:
        widths = Counter(len(cells) for cells in split(head, delimiter) if not is_blank(cells))
        return max((count for width, count in widths.items() if width > 1), default=0) / max(widths.total(), 1)

    best = max(_DELIMITERS, key=agreement)
    if agreement(best) < 0.5 < agreement(" ") or (agreement(" ") == 1 and best not in head[0]):
        return " "
    return best if agreement(best) else ","
