"""Telling the accounts of a table from its other rows: totals, remarks, rules and broken rows."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator

from sqlcut.errors import InputError
from sqlcut.sources.layout import NUMBER, Row, Table, is_blank
from sqlcut.sources.opened import Request

_TOTAL = r"(?:grand |sub-? ?|gesamt|zwischen)?(?:totale?s?|totaal|sum|summe|somme|gesamt|итого|合计)(?: ?[:(].*)?"
TOTAL_LABEL = rf"(?i){_TOTAL}|(?:sub-?)?total .*|.* total"
"""Also "Total 2011" and "North Total", which could as well be the name of a firm."""
_LABEL = re.compile(TOTAL_LABEL)
_UNIT = re.compile(r"(?i)[(\[].{1,20}[)\]]|[%$€£¥#-]|usd|eur|gbp|chf|pts|points|days|months|years")


class Sieve:
    """Judges each row by what the rows above it have shown."""

    def __init__(self, request: Request, table: Table, total_line: int | None = None) -> None:
        """`total_line` is known to be a total, though it has no label."""
        self.request, self.table, self.total_line, self.width = request, table, total_line, table.width
        self.labels_are_values = request.source.footer_rows == 0
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.ragged: list[int] = []
        self.held: list[Row] = []  # Full rows labelled as totals: they are totals only if no account follows.
        self.like_totals: list[int] = []
        self.count = self.last = self.last_gap = 0
        lengths = Counter(len(cells) for _, cells in table.head).most_common(1)
        self.usual_length = max([len(table.header[1]), *(length for length, _ in lengths)])
        self.may_end_in_gap = table.may_end_in_gap

    def accounts(self) -> Iterator[Row]:
        """The rows under the header that are accounts, trimmed and of full width."""
        first_line = self.table.header[0]
        rows: Iterable[Row] = (row for row in self.table.grid.rows() if row[0] > first_line and not is_blank(row[1]))
        if footer_rows := self.request.source.footer_rows:
            rows = _without_last(rows, footer_rows)
        always_filled = set(self.table.names)
        for number, cells in rows:
            if number == self.total_line:
                continue
            cells = list(map(str.strip, cells))
            is_full = len(cells) == self.width and all(cells)
            gaps = set() if is_full else {at for at in always_filled if at >= len(cells) or not cells[at]}
            first = cells[0] or next(filter(None, cells))
            is_labelled = self._is_labelled(number, cells, first)
            if what := self._what_else(cells, first, is_full, bool(gaps), is_labelled):
                self.skipped[what].append(number)
                continue
            if not is_full and not self._fits(number, cells):
                continue
            if is_labelled:
                self.held.append((number, cells))
                if len(self.held) < 10:
                    continue
            if self.held:
                self.labels_are_values = True
                self.like_totals.append(self.held[0][0])
                self.count += len(self.held) - is_labelled
                yield from self.held
                self.held = []
            if gaps and min(self.table.names) in gaps:
                self.last_gap = number
            always_filled -= gaps
            self.count, self.last = self.count + 1, number
            if not is_labelled:
                yield number, cells
        self.skipped["a total"] += [number for number, _ in self.held]

    @property
    def last_lacks_label(self) -> bool:
        """Whether the last account is the only one whose first cell is empty."""
        return self.count > 2 and self.last_gap == self.last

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
        if first[0] in "-=:_" and is_rule(cells):
            return "a ruled line"
        if not is_full and _is_remark(cells, first, width, has_gaps):
            return "a remark"
        return "units" if not self.count and not self.held and width > 1 and _is_units(cells) else None

    def _fits(self, number: int, cells: list[str]) -> bool:
        """An empty value too many is a stray separator, unless it may be the last column's, pushed out by one."""
        table, width = self.table, self.width
        is_long = any(cells[width:]) or (len(cells) > self.usual_length and self.may_end_in_gap)
        if not table.grid.text or (len(cells) >= width and not is_long):
            return True
        if self.request.source.ragged_rows == "skip":
            self.ragged.append(number)
            return False
        cause = "The row or the file may be cut short"
        if is_long:
            cause = f"Put quotes around a value that holds {table.grid.delimiter!r}"
        raise InputError(
            f"{table.grid.place(number)} has {len(cells)} values, but the header on line {table.header[0]} has "
            f"{width}. {cause}; or set source.delimiter, source.header_row or source.footer_rows. "
            'To leave such rows out and count them, set source.ragged_rows = "skip".'
        )

    def report(self) -> None:
        """Say what was skipped, once every row has been seen."""
        place, notes, source = self.table.grid.place, self.request.notes, self.request.source
        for what, numbers in self.skipped.items():
            if numbers:
                more = f", and so are {len(numbers) - 1} more like it" if len(numbers) > 1 else ""
                notes.append(f"{place(min(numbers))} is skipped as {what}{more}.")
        if self.like_totals:
            notes.append(f"{place(min(self.like_totals))} is labelled like a total, but is read as an account.")
        if self.last_lacks_label and source.footer_rows is None and self.total_line is None:
            notes.append(
                f"{place(self.last)} is the last row and the only one whose first cell is empty. It is read as an "
                "account; if it is a total, set source.footer_rows = 1."
            )


def report_ragged(request: Request, sieves: list[Sieve]) -> None:
    if not (broken := [sieve for sieve in sieves if sieve.ragged]):
        return
    count = sum(len(sieve.ragged) for sieve in broken)
    rows = count + sum(sieve.count for sieve in sieves)
    said = (
        f"{count:,} of {rows:,} rows ({count / rows:.1%}) have too few or too many values, "
        f"first {broken[0].table.grid.place(broken[0].ragged[0])}."
    )
    if count / rows > request.source.max_excluded_share:
        raise InputError(
            f"{said} That is more than source.max_excluded_share. Check source.delimiter and source.quote."
        )
    request.warn("ragged_rows", f"{said} They are left out of every figure. To keep them, correct the export.")


def is_rule(cells: list[str]) -> bool:
    """A line of dashes, such as database clients draw under the header."""
    return all(re.fullmatch(r":?[-=_]+:?", cell) for cell in cells if cell) and max(map(len, cells)) > 2


def _is_remark(cells: list[str], first: str, width: int, has_gaps: bool) -> bool:
    """A lone phrase or rule, such as "(42 rows)" or "+----+", in a table that has several columns."""
    if width > 1 and re.fullmatch(r"[-=+|`\s]{3,}", "".join(cells)):
        return True
    if sum(map(bool, cells)) > 1 or NUMBER.fullmatch(first) or " " not in first:
        return False
    return len(cells) < width or (width > 2 and has_gaps)


def _is_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) and not NUMBER.fullmatch(cell) for cell in cells if cell)


def _without_last(rows: Iterable[Row], count: int) -> Iterator[Row]:
    waiting: deque[Row] = deque()
    for row in rows:
        waiting.append(row)
        if len(waiting) > count:
            yield waiting.popleft()
