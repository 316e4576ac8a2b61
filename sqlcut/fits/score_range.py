"""The scores that a rule can be trusted with, given those that its book had."""

import math
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

_STRANGELY_BAD = 10
"""In widths of the book's range. A book of past borrowers lacks the poor scores that applicants ordinarily have."""


def margin(low: float, high: float, accounts: float) -> float:
    """How far beyond the range like accounts may fall: to about six standard deviations, in a large normal book."""
    return ((high - low) or max(abs(high), 1.0)) * (0.25 + 10 / math.sqrt(max(accounts, 1)))


def trusted_range(low: float, high: float, accounts: float, direction: int) -> tuple[float, float]:
    """A value outside it, such as 9999 among scores of 454 to 824, is a code or a slip, and counts as no score."""
    better = margin(low, high, accounts)
    worse = max(better, _STRANGELY_BAD * (high - low), 1.0)
    below, above = (worse, better) if direction > 0 else (better, worse)
    return rounded_outward(low - below, high + above, unit=better / 10)


def rounded_outward(low: float, high: float, unit: float) -> tuple[float, float]:
    """To the power of ten below `unit`, so that the ends read well and are no one account's value."""
    largest = sys.float_info.max
    step = Decimal(1).scaleb(Decimal(min(unit, largest) or 1).adjusted())

    def rounded(value: float, rounding: str) -> float:
        steps = (Decimal(max(-largest, min(value, largest))) / step).to_integral_value(rounding)
        return max(-largest, min(float(steps * step), largest))

    return min(rounded(low, ROUND_FLOOR), max(low, -largest)), max(rounded(high, ROUND_CEILING), min(high, largest))
