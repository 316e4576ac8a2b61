"""Telling the accounts of a table from its other rows: totals, remarks, rules and broken rows."""

import re
import sys
from collections import defaultdict, deque
from collections.abc import Iterator

import polars as pl

from sqlcut.errors import InputError
from sqlcut.sources.blocks import block_of, cell_names, rows_of
from sqlcut.sources.layout import HEAD_ROWS, NUMBER, Table, is_blank
from sqlcut.sources.opened import Request

_TOTAL = r"(?:grand |sub-? ?|gesamt|zwischen)?(?:totale?s?|totaal|sum|summe|somme|gesamt|итого|合计)(?: ?[:(].*)?"
_LABEL = re.compile(rf"(?i:{_TOTAL}|(?:sub-?)?total .*|.* total)")
"""Also "Total 2011" and "North Total", which could as well be the name of a firm."""
_UNIT = re.compile(r"(?i)[(\[].{1,20}[)\]]|[%$€£¥#-]|usd|eur|gbp|chf|pts|points|days|months|years")


class RowFilter:
    """Judges each row that may not be an account by what the rows above it have shown."""

    def __init__(self, request: Request, table: Table, total_line: int = 0) -> None:
        """`total_line` is known to be a total, though it has no label."""
        self.request, self.table, self.total_line, self.width = request, table, total_line, table.width
        self.labels_are_values = request.source.footer_rows == 0
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.ragged: list[int] = []
        self.held: list[int] = []
        """Full rows labelled as totals. They are totals only if no account follows."""
        self.like_totals: list[int] = []
        self.first_gap: dict[int, int] = {}
        """By position, the first account that leaves it empty."""
        self.count = self.last = 0

    def accounts(self) -> Iterator[pl.DataFrame]:
        """Blocks of the rows under the header that are accounts."""
        cells = pl.col(*cell_names(self.table.length), "beyond")
        is_inside = pl.col("line").is_between(self.table.header[0], self._first_footer(), closed="none")
        waiting = block_of([], self.table.length)
        for block in self.table.grid.blocks(self.table):
            block = block.filter(is_inside, pl.col("line") != self.total_line, pl.any_horizontal(cells.is_not_null()))
            is_doubtful = block.select(self._is_doubtful()).to_series()
            others = self._others(block, is_doubtful)
            if others or self.held or len(waiting):
                block = pl.concat([waiting, block.filter(~pl.col("line").is_in(others))])
                is_held = pl.col("line").is_in(self.held)
                block, waiting = block.filter(~is_held), block.filter(is_held)
            yield block
        self.skipped["a total"] += self.held

    @property
    def last_lacks_label(self) -> bool:
        """Whether the last account is the only one whose first cell is empty."""
        return self.count > 2 and self.first_gap.get(min(self.table.names)) == self.last

    def _first_footer(self) -> int:
        if not (count := self.request.source.footer_rows):
            return sys.maxsize
        return deque((number for number, cells in self.table.grid.rows() if not is_blank(cells)), count)[0]

    def _is_doubtful(self) -> pl.Expr:
        """True for every row that `_judge` could take for something else than an account."""
        names = [*cell_names(self.table.length), "beyond"]
        first = pl.coalesce(names)
        return (
            ~pl.col("length").is_between(self.width, self.table.length)
            | pl.any_horizontal(pl.col(names[self.width :]).is_not_null())
            | (pl.sum_horizontal(pl.col(names).is_not_null()) < min(self.width, 2))
            | (first == self.table.header[1][0])
            | first.str.contains(rf"^(?:{_LABEL.pattern}|[-=:_+|`\s]+)$")
            | (pl.int_range(pl.len()) < (0 if self.count else HEAD_ROWS))
        )

    def _others(self, block: pl.DataFrame, is_doubtful: pl.Series) -> list[int]:
        """The lines of a block that are not accounts."""
        for position in self.table.names.keys() - self.first_gap.keys():
            if len(gaps := block["line"].filter(block[f"c{position}"].is_null() & ~is_doubtful)):
                self.first_gap[position] = gaps[0]
        others, judged = [], 0
        for at, (number, cells) in zip(is_doubtful.arg_true(), rows_of(block.filter(is_doubtful)), strict=True):
            if at > judged:
                self._count(at - judged, last=block["line"][at - 1])
            if not self._judge(number, cells):
                others.append(number)
            judged = at + 1
        if len(block) > judged:
            self._count(len(block) - judged, last=block["line"][-1])
        return others

    def _judge(self, number: int, cells: list[str]) -> bool:
        """Whether the row is an account, or held."""
        is_full = len(cells) == self.width and all(cells)
        empty = [at for at in self.table.names if at >= len(cells) or not cells[at]]
        gaps = [at for at in empty if self.first_gap.get(at, number) >= number]
        first = next(filter(None, cells))
        is_labelled = self._is_labelled(number, cells, first)
        if what := self._what_else(cells, first, is_full, bool(gaps), is_labelled):
            self.skipped[what].append(number)
            return False
        if not is_full and not self._fits(number, cells):
            return False
        if is_labelled and len(self.held) < 9:
            self.held.append(number)
        else:
            self.first_gap |= dict.fromkeys(gaps, number)
            self._count(1, last=number)
        return True

    def _count(self, accounts: int, last: int) -> None:
        if self.held:
            self.labels_are_values = True
            self.like_totals.append(self.held[0])
        self.count, self.last, self.held = self.count + len(self.held) + accounts, last, []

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
        if first[0] in "-=:_" and _is_rule(cells):
            return "a ruled line"
        if not is_full and _is_remark(cells, first, width, has_gaps):
            return "a remark"
        return "units" if not self.count and not self.held and width > 1 and _is_units(cells) else None

    def _fits(self, number: int, cells: list[str]) -> bool:
        """An empty value too many is a stray separator, unless it may be the last column's, pushed out by one."""
        table, width = self.table, self.width
        is_long = any(cells[width:]) or (len(cells) > table.length and table.may_end_in_gap)
        if not table.grid.delimiter or (len(cells) >= width and not is_long):
            return True
        if self.request.source.ragged_rows == "skip":
            self.ragged.append(number)
            return False
        cause = "The row or the file may be cut short"
        if is_long:
            cause = f"Put quotes around a value that holds {table.grid.delimiter!r}"
        header = f"the header on line {table.header[0]}" if table.header[0] else "source.column_names"
        raise InputError(
            f"{table.grid.place(number)} has {len(cells)} values, but {header} has "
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
        if self.last_lacks_label and source.footer_rows is None and not self.total_line:
            notes.append(
                f"{place(self.last)} is the last row and the only one whose first cell is empty. It is read as an "
                "account; if it is a total, set source.footer_rows = 1."
            )


def report_ragged(request: Request, filters: list[RowFilter]) -> None:
    if not (broken := [each for each in filters if each.ragged]):
        return
    count = sum(len(each.ragged) for each in broken)
    rows = count + sum(each.count for each in filters)
    said = (
        f"{count:,} of {rows:,} rows ({count / rows:.1%}) have too few or too many values, "
        f"first {broken[0].table.grid.place(broken[0].ragged[0])}."
    )
    if count / rows > request.source.max_excluded_share:
        raise InputError(
            f"{said} That is more than source.max_excluded_share. Check source.delimiter and source.quote."
        )
    request.warn("ragged_rows", f"{said} They are left out of every figure. To keep them, correct the export.")


def _is_rule(cells: list[str]) -> bool:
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
