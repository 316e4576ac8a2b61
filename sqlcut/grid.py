"""Order-preserving buckets for a column, laid out from its range and mean alone.

These three figures do not depend on the order of the rows, so neither do the bins nor anything read from them.
"""

import math
from dataclasses import dataclass

from sqlcut.plan import Plan


@dataclass(frozen=True)
class Grid:
    """A value's bucket is `value * stretch - origin`, under `roots` square roots."""

    stretch: float = 1.0
    origin: float = 0.0
    roots: int = 0
    centre: float = 0.0
    """A round number near the mean."""


def lay_out(low: float, high: float, mean: float, buckets: int) -> Grid:
    half_span = high / 2 - low / 2
    if half_span <= 0:
        return Grid(stretch=0.0 if low == high else 1e300, origin=0.0 if low == high else low * 1e300, centre=low)
    place = min(max((mean / 2 - low / 2) / half_span, 0.0), 1.0)
    skew = min(place, 1 - place)
    roots = 0 if skew > 0.21 else 1 if skew > 0.0021 else 2
    start, end = (high, low) if roots and place > 0.5 else (low, high)
    reach = float(buckets) ** 2**roots
    stretch = math.copysign(min(reach / 2 / half_span, 1e300), end / 2 - start / 2)
    while end * stretch - start * stretch > reach * 1.01:  # Rounding overshoots when the span is a few digits wide.
        stretch /= 2
    return Grid(stretch, start * stretch, roots, centre=float(f"{mean:.6g}"))


def grids_for(plan: Plan, names: list[str], buckets: int) -> list[Grid]:
    """One scan, for a grid for each of the named columns of `accounts`."""
    plan.scan("spread", "reduce/spread", names=names, relation="accounts")
    spreads = plan.database.rows("select * from spread order by place")
    return [
        lay_out(row["low"], row["high"], row["mean"], buckets) if row["low"] is not None else Grid() for row in spreads
    ]
