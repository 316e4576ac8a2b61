"""Order-preserving buckets for a column, laid out from its range and mean alone.

These figures do not depend on the order of the rows, so neither do the bins nor anything read from them.
"""

import math
from dataclasses import dataclass

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.database import Row

_HEAD_ROWS = 2048


@dataclass(frozen=True)
class Grid:
    """A value's bucket is `value * stretch - origin`, under `roots` square roots."""

    stretch: float = 1.0
    origin: float = 0.0
    roots: int = 0
    span: int = 2
    """Every bucket is below this."""

    def coarser(self, buckets: int) -> "Grid":
        """The same layout with no more than about so many buckets. A power of two keeps the arithmetic exact."""
        factor = 2 ** max(0, round(math.log2(self.span / buckets)))
        scale = float(factor) ** -(2**self.roots)
        return Grid(self.stretch * scale, self.origin * scale, self.roots, self.span // factor + 2)


def lay_out(low: float, high: float, mean: float | None, buckets: int) -> Grid:
    half_span = high / 2 - low / 2
    if half_span <= 0:
        return Grid(stretch=0.0 if low == high else 1e300, origin=0.0 if low == high else low * 1e300)
    place = 0.5 if mean is None else min(max((mean / 2 - low / 2) / half_span, 0.0), 1.0)
    skew = min(place, 1 - place)
    roots = 0 if skew > 0.21 else 1 if skew > 0.0021 else 2
    start, end = (high, low) if roots and place > 0.5 else (low, high)
    reach = float(buckets) ** 2**roots
    stretch = math.copysign(min(reach / 2 / half_span, 1e300), end / 2 - start / 2)
    while end * stretch - start * stretch > reach * 1.01:  # Rounding overshoots when the span is a few digits wide.
        stretch /= 2
    return Grid(stretch, start * stretch, roots, span=int(buckets * 1.01) + 2)


def grids_for(run: Run, profile: Profile, view: str, names: list[str], buckets: int) -> list[Grid]:
    """A grid for each of the named columns of a staging view. The mean costs a scan, so it is read only at need."""
    job = run.plan.job

    def spreads(relation: str, quick: bool) -> list[Row]:
        run.build("spread", names=names, relation=relation, quick=quick)
        return run.rows("spread", "order by place")

    def are_balanced(found: list[Row]) -> bool:
        return all(_is_balanced(row["low"], row["high"]) for row in found)

    # Special codes hide the range from parquet's statistics, and accounts after maturity.as_of must not move it.
    is_hidden = (job.maturity and profile.usable < profile.rows) or any(s.special_codes for s in job.scores.values())
    # Some writers' statistics do not serve, and the range is then a scan too. The first rows hint whether it would do.
    whole, head = run.ref(view), f"(select * from {run.ref(view)} limit {_HEAD_ROWS}) as head"
    is_quick = not is_hidden and are_balanced(spreads(head, quick=True))
    found = spreads(whole, is_quick)
    if is_quick and not are_balanced(found):
        found = spreads(whole, quick=False)
    return [
        Grid()
        if row["low"] is None
        else lay_out(row["low"], row["high"], None if _is_balanced(row["low"], row["high"]) else row["mean"], buckets)
        for row in found
    ]


def _is_balanced(low: float | None, high: float | None) -> bool:
    """Whether the ends are of like size, as for points or log-odds, and not as for a probability or a sentinel."""
    if low is None or high is None or not math.isfinite(high - low):
        return False
    return max(abs(low), abs(high)) <= 10 * min(abs(low), abs(high))
