"""Numbers and users' values as text. Every figure on the page is formatted here, so that no two parts disagree."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlcut.errors import printable
from sqlcut.outputs.summary import words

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
    return MISSING if value is None else words.chance(value)


def fixed(value: float | None, digits: int = 0) -> str:
    return MISSING if value is None else f"{value:z,.{digits}f}"


def signed(change: float, digits: int = 0) -> str:
    """A difference. One that rounds to nothing has no sign."""
    return f"{change:+,.{digits}f}" if round(change, digits) else fixed(0, digits)


def points(change: float, digits: int = 1) -> str:
    """A difference of two shares, in percentage points."""
    return f"{signed(100 * change, digits)} pts"


def each(value: float | None) -> str:
    """An amount for each applicant or loan. Totals have the decimals of `total_digits`."""
    return fixed(value, unit_digits([value]))


def up_to(low: str, high: str) -> str:
    """A range, which is one number when its ends read alike."""
    return low if low == high else f"{low} to {high}"


def unit_digits(values: Iterable[float | None]) -> int:
    """The decimals that suit amounts for each applicant or loan: cents, or three digits of the largest."""
    largest = max((abs(value) for value in values if value), default=1.0)
    return 2 if largest >= 1 else min(12, 2 - math.floor(math.log10(largest)))


def total_digits(book_profit: float) -> int:
    """The decimals of every total on a page, from the size of the book's profit."""
    return 0 if abs(book_profit) >= 10_000 else unit_digits([book_profit])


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
    no_score: str = "exclude"
    has_knockouts: bool = False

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
        write = self.exact if low != high and self.short(low) == self.short(high) else self.short
        return up_to(write(low), write(high))

    def everyone(self, side: str) -> str:
        """Whom a cut-off can at most `accept` or `reject`: `no_score` and knock-outs decide some for it."""
        whom = "everyone" if self.no_score in ("exclude", side) else "everyone with a score"
        return f"{whom} who passes the knock-outs" if self.has_knockouts and side == "accept" else whom

    def shown(self, row: Mapping[str, Any]) -> float | None:
        """A row's cut-off as people read it. A grade has no digits to spare, and today's cut-off is the user's own."""
        is_given = self.order or row.get("method") == "current" or row.get("short_cutoff") is None
        cutoff: float | None = row["cutoff" if is_given else "short_cutoff"]
        return cutoff

    def rule(self, cutoff: float | None) -> str:
        """The condition for acceptance, without the score's name."""
        if cutoff is None:
            return self._all("reject")
        if self.order:
            return f"{self.exact(cutoff)} or better"
        return f"{'≥' if self.direction > 0 else '≤'} {self.exact(cutoff)}"

    def policy(self, policy: str | None, cutoff: float | None) -> str:
        if policy is None:
            return "none"
        return self.rule(cutoff) if policy == "threshold" else self._all(policy.removesuffix("_all"))

    def _all(self, side: str) -> str:
        whom = self.everyone(side).replace("everyone", "all").replace("passes the knock-outs", "pass")
        return f"{side} {whom}"
