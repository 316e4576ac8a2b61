"""The counts by score that every fit starts from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.payoffs import NotApplicable

Floats = NDArray[np.float64]
Places = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Bins:
    """Runs of adjacent scores, best first.

    `low` and `high` are oriented scores (direction * score), so to accept is always oriented >= threshold. They are
    equal where a bin is a single score.
    """

    low: Floats
    high: Floats
    good: Floats
    """Weighted count of goods, at the scenario's bad rate; `bad` likewise."""
    bad: Floats
    direction: int
    """+1 when a higher score is better, -1 when it is riskier."""
    effective_goods: float
    """Kish's sample size, sum(weight)² / sum(weight²), for standard errors; `effective_bads` likewise."""
    effective_bads: float

    @property
    def bad_rate(self) -> float:
        bads = float(self.bad.sum())
        return bads / (bads + float(self.good.sum()))

    @property
    def midpoints(self) -> Floats:
        """The middle of each bin, as an unoriented score."""
        return self.direction * (self.low / 2 + self.high / 2)

    def require_both_classes(self) -> None:
        if not (self.good.any() and self.bad.any()):
            raise NotApplicable("one_class")


def per(top: Floats, bottom: Floats) -> Floats:
    """The ratio, and 0 where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)


def running_total(counts: Floats) -> Floats:
    """Cumulative sums with a leading 0: entry i is the total of the first i counts."""
    totals = np.zeros(len(counts) + 1)
    np.cumsum(counts, dtype=np.float64, out=totals[1:])
    return totals
