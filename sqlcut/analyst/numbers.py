"""A column of a query's answer as people read it."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from sqlcut.db.sql_text import is_integer

_SCORE = re.compile(r"cut_?off|threshold|score|edge|near_optimal", re.IGNORECASE)
"""A rounded cut-off may accept other accounts."""
_COUNT = re.compile(r"(^|_)(accounts|applicants|accepted|goods|bads|rows)$|^count", re.IGNORECASE)
"""Other integers may be years, periods or ids, which take no commas."""


class Readable(NamedTuple):
    cells: Sequence[str | None]
    is_rounded: bool = False


def readable(name: str, sql_type: str, cells: Sequence[str | None]) -> Readable:
    """`cells` are the values as DuckDB writes them, with every digit."""
    if is_integer(sql_type) and _COUNT.search(name):
        return Readable([cell and f"{int(cell):,}" for cell in cells])
    if sql_type not in ("DOUBLE", "FLOAT"):
        return Readable(cells)
    if _SCORE.search(name):
        return Readable([cell and cell.removesuffix(".0") for cell in cells])
    values = {cell: float(cell) for cell in cells if cell and math.isfinite(float(cell))}
    largest = max(map(abs, values.values()), default=0.0)
    is_whole = all(math.isclose(value, round(value), rel_tol=1e-12) for value in values.values())
    decimals = 0 if is_whole or largest >= 1e6 else 2 if largest >= 100 else 4
    written = {cell: _number(value, decimals) for cell, value in values.items()}
    is_rounded = any(float(written[cell].replace(",", "")) != value for cell, value in values.items())
    return Readable([cell and written.get(cell, cell) for cell in cells], is_rounded)


def _number(value: float, decimals: int) -> str:
    """What is not quite 0 or 1 never reads as either."""
    if abs(value) >= 1e15 or 0 < abs(value) < 10.0**-decimals:
        return f"{value:.3g}"
    if decimals and 1e-12 < 1 - value <= 10.0**-decimals / 2:
        return f"{value:.{1 - math.floor(math.log10(1 - value))}f}".rstrip("0")
    return f"{value:z,.{decimals}f}"
