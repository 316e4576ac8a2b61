"""Finding the table in a grid of cells: its header, and the rows that are accounts."""

import dataclasses
import itertools
import re
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator

from sqlcut.errors import InputError
from sqlcut.job.source import Source
from sqlcut.sources.decoding import PlainText

Row = tuple[int, list[str]]
"""A line or row number, counted from 1, and its cells."""

HEAD_ROWS = 200
STORED_NUMBER = "\x02"
"""Marks a cell that a spreadsheet holds as a number, so that its point is known to be a decimal point."""
_TOTAL = r"(?:grand |sub-? ?|gesamt|zwischen)?(?:totale?s?|totaal|sum|summe|somme|gesamt|итого|合计)(?: ?[:(].*)?"
TOTAL_LABEL = rf"(?i){_TOTAL}|(?:sub-?)?total .*|.* total"
"""Also "Total 2011" and "North Total", which could as well be the name of a firm."""
_LABEL = re.compile(TOTAL_LABEL)
_NUMBER = re.compile(rf"[-+(\s$€£{STORED_NUMBER}]*\d[\d.,/:\s-]*(?:[eE][-+]?\d+)?[%)\s$€£]*")
_UNIT = re.compile(r"(?i)[(\[].{1,20}[)\]]|[%$€£¥#-]|usd|eur|gbp|chf|pts|points|days|months|years")


@dataclasses.dataclass(frozen=True)
class Grid:
    """A text file or a sheet, as rows of text cells."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    text: PlainText | None = None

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
    numbers = [sum(_NUMBER.fullmatch(cell) is not None for cell in cells) for _, cells in head]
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


def accounts(table: Table, source: Source, notes: list[str]) -> Iterator[Row]:
    """The rows under the header that are accounts, trimmed and of full width. `notes` says what else there was."""
    rows: Iterable[Row] = (row for row in table.grid.rows() if row[0] > table.header[0] and not is_blank(row[1]))
    sieve = _Sieve(table, source.footer_rows)
    yield from sieve.accounts(_without_last(rows, source.footer_rows) if source.footer_rows else rows)
    notes.extend(sieve.notes())


class _Sieve:
    """Tells accounts from the other rows of a table, by what the rows above them have shown."""

    def __init__(self, table: Table, footer_rows: int | None) -> None:
        self.table, self.footer_rows, self.width = table, footer_rows, table.width
        self.labels_are_values = footer_rows == 0
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.held: list[Row] = []  # Full rows labelled as totals: they are totals only if no account follows.
        self.like_totals: list[int] = []
        self.count = self.last = self.last_gap = 0

    def accounts(self, rows: Iterable[Row]) -> Iterator[Row]:
        always_filled = set(self.table.names)
        for number, cells in rows:
            cells = list(map(str.strip, cells))
            is_full = len(cells) == self.width and all(cells)
            gaps = set() if is_full else {at for at in always_filled if at >= len(cells) or not cells[at]}
            first = cells[0] or next(filter(None, cells))
            is_labelled = self._is_labelled(number, cells, first)
            if what := self._what_else(cells, first, is_full, bool(gaps), is_labelled):
                self.skipped[what].append(number)
                continue
            if not is_full:
                cells = _fitted(self.table, number, cells)
            if is_labelled:
                self.held.append((number, cells))
                if len(self.held) < 10:
                    continue
            if self.held:
                self.labels_are_values = True
                self.like_totals.append(self.held[0][0])
                yield from self.held
                self.held = []
            if gaps and min(self.table.names) in gaps:
                self.last_gap = number
            always_filled -= gaps
            self.count, self.last = self.count + 1, number
            if not is_labelled:
                yield number, cells
        self.skipped["a total"] += [number for number, _ in self.held]

    def _is_labelled(self, number: int, cells: list[str], first: str) -> bool:
        """Whether the row is labelled as a total. On a nearly full row, "North Total" is taken for a name."""
        if self.labels_are_values or not _LABEL.fullmatch(first):
            return False
        if len(self.table.names) - sum(map(bool, cells)) < 2 and not re.fullmatch(_TOTAL, first, re.IGNORECASE):
            self.like_totals.append(number)
            return False
        return True

    def _what_else(self, cells: list[str], first: str, is_full: bool, has_gaps: bool, is_labelled: bool) -> str | None:
        """What the row is, unless it may be an account."""
        width, header = self.width, self.table.header[1]
        if first == header[0] and cells[:width] == header[:width]:
            return "a repeat of the header"
        if is_labelled and (len(cells) < width or (has_gaps and self.count)):
            return "a total"
        if not is_full and _is_remark(cells, first, width, has_gaps):
            return "a remark"
        return "units" if not self.count and not self.held and width > 1 and _is_units(cells) else None

    def notes(self) -> Iterator[str]:
        place = self.table.grid.place
        for what, numbers in self.skipped.items():
            if numbers:
                more = f", and so are {len(numbers) - 1} more like it" if len(numbers) > 1 else ""
                yield f"{place(min(numbers))} is skipped as {what}{more}."
        if self.like_totals:
            yield f"{place(min(self.like_totals))} is labelled like a total, but is read as an account."
        if self.count > 2 and self.last_gap == self.last and self.footer_rows is None:
            yield (
                f"{place(self.last)} is the last row and the only one whose first cell is empty. It is read as an "
                "account; if it is a total, set source.footer_rows = 1."
            )


def _is_remark(cells: list[str], first: str, width: int, has_gaps: bool) -> bool:
    """A lone phrase or rule, such as "(42 rows)" or "-----", in a table that has several columns."""
    if width > 1 and re.fullmatch(r"[-=+|`\s]{3,}", "".join(cells)):
        return True
    if sum(map(bool, cells)) > 1 or _NUMBER.fullmatch(first) or " " not in first:
        return False
    return len(cells) < width or (width > 2 and has_gaps)


def _is_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) and not _NUMBER.fullmatch(cell) for cell in cells if cell)


def _fitted(table: Table, number: int, cells: list[str]) -> list[str]:
    width = table.width
    if table.grid.text and (len(cells) < width or any(cells[width:])):
        cause = "The row or the file may be cut short"
        if len(cells) > width:
            cause = f"Put quotes around a value that holds {table.grid.delimiter!r}"
        raise InputError(
            f"{table.grid.place(number)} has {len(cells)} values, but the header on line {table.header[0]} has "
            f"{width}. {cause}; or set source.delimiter, source.header_row or source.footer_rows."
        )
    return cells


def _without_last(rows: Iterable[Row], count: int) -> Iterator[Row]:
    waiting: deque[Row] = deque()
    for row in rows:
        waiting.append(row)
        if len(waiting) > count:
            yield waiting.popleft()
