"""Finding the table in a grid of cells: its header and its columns."""

import dataclasses
import functools
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator

import polars as pl

from sqlcut.errors import InputError
from sqlcut.job.source import Source, folded
from sqlcut.sources.blocks import Row

HEAD_ROWS = 200
STORED_NUMBER = "\x02"
"""Marks a cell that a spreadsheet holds as a number, so that its point is known to be a decimal point."""
NUMBER = re.compile(rf"[-+(\s$€£{STORED_NUMBER}]*\d[\d.,/:\s-]*(?:[eE][-+]?\d+)?[%)\s$€£]*")


@dataclasses.dataclass(frozen=True)
class Grid:
    """A text file or a sheet, as rows of text cells."""

    name: str
    rows: Callable[[], Iterator[Row]]
    blocks: Callable[["Table"], Iterator[pl.DataFrame]]
    """The same rows in blocks, once the table's length is known."""
    delimiter: str | None = None
    """None for a sheet."""

    def place(self, number: int) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {number}"


@dataclasses.dataclass(frozen=True)
class Table:
    grid: Grid
    head: list[Row]
    """The first rows under the header."""
    header: Row
    """Its number is 0 if the names are the job's, and the file has no header."""
    names: dict[int, str]
    """Column names by position. A repeated name gets a number."""
    repeated: set[str]
    has_title: bool

    @property
    def width(self) -> int:
        return max(self.names) + 1

    @functools.cached_property
    def length(self) -> int:
        """How many cells a row usually has. It is more than the width where every line ends in a separator."""
        usual = Counter(len(cells) for _, cells in self.head).most_common(1)
        return max([len(self.header[1]), *(length for length, _ in usual)])

    @functools.cached_property
    def numbers(self) -> list[int]:
        """The positions at which most of the first rows have a number."""
        counts = Counter(at for _, cells in self.head for at, cell in enumerate(cells) if NUMBER.fullmatch(cell))
        return [at for at, count in counts.items() if 2 * count > len(self.head)]

    @functools.cached_property
    def may_end_in_gap(self) -> bool:
        """Whether the first rows leave the last column empty at times."""
        return any(len(cells) >= self.width and not cells[self.width - 1] for _, cells in self.head)


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def find_table(grid: Grid, source: Source) -> Table:
    header_row = source.header_row
    rows = ((number, [cell.strip() for cell in cells]) for number, cells in grid.rows() if not is_blank(cells))
    head = list(itertools.islice((row for row in rows if row[0] >= (header_row or 1)), HEAD_ROWS))
    if header_row and (not head or head[0][0] != header_row):
        raise InputError(f"source.header_row: {grid.place(header_row)} is empty.")
    if not head:
        raise InputError(f"{grid.name} is empty. Export it again.")
    if source.column_names and (header_row or not _has_header(head, source.column_names)):
        return _named_table(grid, head, source.column_names, header_row or 0)
    at = 0 if header_row else _header_index(grid, head)
    header, body = head[at], head[at + 1 :]
    names: dict[int, str] = {}
    repeated: set[str] = set()
    taken: set[str] = set()
    for position, cell in enumerate(header[1]):
        if not cell and not any(position < len(cells) and cells[position] for _, cells in body):
            continue
        written = re.sub(r"\s*[\r\n]\s*|\0", " ", cell.lstrip(STORED_NUMBER)).strip()
        name = written = unicodedata.normalize("NFC", written) or f"column{position + 1}"
        for copy in itertools.count(2):
            if name.lower() not in taken:
                break
            repeated.add(written)
            name = f"{written}_{copy}"
        names[position] = name
        taken.add(name.lower())
    return Table(grid, body, header, names, repeated, has_title=at > 0)


def _has_header(head: list[Row], names: list[str]) -> bool:
    """A file of applicants may name its columns itself, and in another order, though the job's file did not."""
    known = set(map(folded, names))
    return any(len(known.intersection(map(folded, cells))) >= min(len(known), 2) for _, cells in head)


def _named_table(grid: Grid, head: list[Row], names: list[str], header_row: int) -> Table:
    body = [row for row in head if row[0] > header_row]
    names = [unicodedata.normalize("NFC", name).strip() for name in names]
    table = Table(grid, body, (header_row, names), dict(enumerate(names)), set(), has_title=False)
    if 2 * sum(len(cells) < len(names) or any(cells[len(names) :]) for _, cells in body) > len(body):
        length = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
        raise InputError(
            f"source.column_names has {len(names)} names, but the rows of {grid.name} have {length} values. "
            "Name every column, in order."
        )
    return table


def _header_index(grid: Grid, head: list[Row]) -> int:
    """The row of words that names most columns, above the first full row with a number in it."""
    filled = [{position for position, cell in enumerate(cells) if cell} for _, cells in head]
    counts = Counter(position for positions in filled for position in positions)
    used = {position for position, count in counts.items() if count * 2 >= len(head)}
    wide = [index for index, positions in enumerate(filled) if len(positions & used) * 2 > len(used)]
    numbers = [sum(NUMBER.fullmatch(cell) is not None for cell in cells) for _, cells in head]
    first_account = next((index for index in wide if numbers[index] and filled[index] >= used), None)
    worded = [index for index in wide if not numbers[index] and index < (first_account or 0)]
    if worded:
        # Group names above the header repeat or leave gaps, and a title tends to have a blank line under it.
        distinct = {index: len(set(head[index][1]) - {""}) for index in worded}
        rich = [index for index in worded if distinct[index] > 0.7 * max(distinct.values())]
        return next((index for index in rich if head[index + 1][0] == head[index][0] + 1), rich[0])
    if wide and numbers[wide[0]] * 2 <= len(filled[wide[0]]):
        return wide[0]
    raise InputError(
        f"{grid.place(head[wide[0] if wide else 0][0])} holds values where column names are expected. "
        'If it has no header, name its columns: source.column_names = ["id", "score", ...]. '
        "If it has one, set source.header_row to that line."
    )
