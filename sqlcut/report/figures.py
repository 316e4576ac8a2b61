"""Numbers and users' values as text. Every figure on the page is formatted here, so that no two parts disagree."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from sqlcut.errors import printable

MISSING = "\N{EN DASH}"


def text(value: object, longest: int = 200) -> str:
    if value is None:
        return MISSING
    whole = str(value) or "(empty)"
    return printable(whole[:longest]) + "\N{HORIZONTAL ELLIPSIS}" * (len(whole) > longest)


def share(value: float | None, digits: int = 1) -> str:
    """A share that is not quite 0 or 1 never reads as 0% or 100%."""
    if value is None:
        return MISSING
    step = 10.0 ** -(digits + 2)
    if 1e-12 < value < step / 2:
        return f"<{step:.{digits}%}"
    if 1e-12 < 1 - value <= step / 2:
        return f">{1 - step:.{digits}%}"
    return f"{value:z.{digits}%}"


def chance(value: float | None) -> str:
    """An estimated chance, which is never a certainty."""
    if value is None:
        return MISSING
    return "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def fixed(value: float | None, digits: int = 0) -> str:
    return MISSING if value is None else f"{value:z,.{digits}f}"


def money(value: float | None) -> str:
    if value is None:
        return MISSING
    return f"{value:z,.2f}" if abs(value) >= 1 or not value else f"{value:.3g}"


def column_digits(values: Iterable[float | None]) -> int:
    """The decimals that suit a column of amounts."""
    largest = max((abs(value) for value in values if value), default=1.0)
    return 0 if largest >= 10_000 else 2 if largest >= 1 else min(12, 2 - math.floor(math.log10(largest)))


def rounded(values: Iterable[float | None]) -> list[float | None]:
    """Coordinates for a chart, to a ten-thousandth of their range, which packs far smaller than full doubles."""
    numbers = [None if value is None or not math.isfinite(value) else float(value) for value in values]
    known = [number for number in numbers if number is not None]
    span = max(known) - min(known) if known else 0.0
    if not 0 < span < math.inf:
        return numbers
    digits = 4 - math.floor(math.log10(span))
    return [None if number is None else round(number, digits) for number in numbers]


@dataclass(frozen=True)
class ScoreText:
    """One score's values as its users know them."""

    name: str
    operator: str
    order: list[str]

    @property
    def direction(self) -> int:
        return 1 if self.operator == ">=" else -1

    def exact(self, cutoff: float | None) -> str:
        """A cut-off as it must be applied: every digit, or the worst grade that it accepts."""
        if cutoff is None:
            return MISSING
        if not self.order:
            return repr(float(cutoff) + 0.0).removesuffix(".0")
        count = len(self.order)
        place = max(math.ceil(cutoff), 1) if self.direction > 0 else min(math.floor(cutoff), count)
        return text(self.order[place - 1]) if 1 <= place <= count else "no grade"

    def short(self, value: float | None, digits: int = 6) -> str:
        exact = self.exact(value)
        if value is None or self.order or len(exact) <= digits + 2:
            return exact
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"

    def span(self, low: float | None, high: float | None) -> str:
        if low is None or high is None:
            return MISSING
        return self.short(low) if low == high else f"{self.short(low)} to {self.short(high)}"

    def rule(self, cutoff: float | None) -> str:
        """The condition for acceptance, without the score's name."""
        if cutoff is None:
            return "reject all"
        if self.order:
            return f"{self.exact(cutoff)} or better"
        return f"{'≥' if self.direction > 0 else '≤'} {self.exact(cutoff)}"

    def policy(self, policy: str | None, cutoff: float | None) -> str:
        if policy is None:
            return "none"
        return self.rule(cutoff) if policy == "threshold" else policy.replace("_", " ")
