"""Noticing applicants whose scores are not on the scale that the run saw."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

from sqlcut.db.database import Row


@dataclass(frozen=True)
class ScoreRange:
    """Of a score's training rows."""

    low: float
    high: float
    accounts: int

    @classmethod
    def of(cls, bands: list[Row]) -> "ScoreRange | None":
        """From the whole book's rows of `strategy_table`."""
        if not bands:
            return None
        low, high = min(band["score_low"] for band in bands), max(band["score_high"] for band in bands)
        return cls(low, high, sum(band["accounts"] for band in bands))

    @property
    def far(self) -> tuple[float, float]:
        width = self.high - self.low
        return max(self.low - width, -sys.float_info.max), min(self.high + width, sys.float_info.max)

    def warnings(self, counts: list[Row]) -> Iterator[str]:
        """Of like applicants, 2 in n + 1 fall outside the range of n, so it takes five times that, or one far out."""
        total, outside, far = (sum(row[name] for row in counts) for name in ("applicants", "outside", "far_outside"))
        if far or outside > 3 + 10 * total / (self.accounts + 1) or outside > total / 2:
            yield (
                f"{outside:,} applicants ({outside / total:.1%}) have a score outside the run's range, {self.low:.6g} "
                f"to {self.high:.6g}, and were decided by it. Check the score's scale, and its special_codes."
            )
