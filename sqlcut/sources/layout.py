"""Finding the table in a grid of cells: its header and its columns."""

import dataclasses
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator

from sqlcut.errors import InputError
from sqlcut.sources.decoding import PlainText

Row = tuple[int, list[str]]
"""A line or row number, counted from 1, and its cells."""

HEAD_ROWS = 200
STORED_NUMBER = "\x02"
"""Marks a cell that a spreadsheet holds as a number, so that its point is known to be a decimal point."""
NUMBER = re.compile(rf"[-+(\s$€£{STORED_NUMBER}]*\d[\d.,/:\s-]*(?:[eE][-+]?\d+)?[%)\s$€£]*")


@dataclasses.dataclass(frozen=True)
class Grid:
    """A text file or a sheet, as rows of text cells."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    text: PlainText | None = None
    is_standard: bool = True
    """Whether a quote inside a value is written twice."""

    def place(self, number: int) -> str:
        return f"{self.name}, {'line' if self.text else 'row'} {number}"


@dataclasses.dataclass(frozen=True)
class Table:
    grid: Grid
    head: list[Row]
    """The first rows under the header."""
    header: Row
    names: dict[int, str]
    """Column names by position. A repeated name gets a number."""
    repeated: set[str]
    has_title: bool

    @property
    def width(self) -> int:
        return max(self.names) + 1

    @property
    def may_end_in_gap(self) -> bool:
        """Whether the first rows leave the last column empty at times."""
        return any(len(cells) >= self.width and not cells[self.width - 1] for _, cells in self.head)


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def find_table(grid: Grid, header_row: int | None) -> Table:
    rows = ((number, [cell.strip() for cell in cells]) for number, cells in grid.rows() if not is_blank(cells))
    head = list(itertools.islice((row for row in rows if row[0] >= (header_row or 1)), HEAD_ROWS))
    if header_row and (not head or head[0][0] != header_row):
        raise InputError(f"source.header_row: {grid.place(header_row)} is empty.")
    if not head:
        raise InputError(f"{grid.name} is empty. Export it again.")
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
        "Add a header, or set source.header_row to the line that has the names."
    )
