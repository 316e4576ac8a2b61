"""Cut-offs as people would write them."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

_SHORT = 5
"""A cut-off of so many significant digits is left as it is: 705 must not become 700 because no one scored between."""


def shortest_between(threshold: float, worst_accepted: float, best_rejected: float | None) -> float:
    """The number of fewest digits above `best_rejected` and no higher than `worst_accepted`, and near `threshold`."""
    if float(f"{threshold:.{_SHORT}g}") == threshold or (threshold.is_integer() and abs(threshold) < 1e15):
        return threshold
    floor = worst_accepted - 0.01 * abs(worst_accepted) if best_rejected is None else best_rejected
    exact = Decimal(threshold)
    for digits in range(1, 17):
        unit = Decimal(1).scaleb(exact.adjusted() - digits + 1)
        near = (float(exact.quantize(unit, rounding)) for rounding in (ROUND_FLOOR, ROUND_CEILING))
        if fits := [value for value in near if floor < value <= worst_accepted]:
            return min(fits, key=lambda value: abs(value - threshold))
    return threshold
