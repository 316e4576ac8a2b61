"""What is still to come: two monthly hazards, of default and of early repayment, each a baseline times a multiplier.

An `Outlook` is a plain value. The macros in sql/macros/outlook.sql turn it into SQL. Month `a` runs from age a - 1 to
age a, and month 0 is the day of opening, so an applicant who was never lent to stands at age -1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.fits.bins import Floats, per
from sqlcut.fits.shrinkage import Integers

MOST_HAZARD = 30.0
"""A sum of hazards, or a log multiplier, beyond which nothing changes but the risk of overflow."""
NODES = (3, 4, 6, 8, 12, 16)
"""The sizes of `quadrature` to try."""
_NODES_ERROR = 3e-4
"""In a loan's chance of going bad."""


@dataclass(frozen=True)
class Slope:
    """`slope * (score - knot)`; at a bend, only above the knot."""

    score: int
    knot: float
    slope: float
    is_bend: bool = False

    def of(self, scores: Floats) -> Floats:
        beyond = scores[self.score] - self.knot
        return np.asarray(self.slope * (np.maximum(beyond, 0) if self.is_bend else beyond))


@dataclass(frozen=True)
class Fill:
    """For the rows that have exactly the scores `present`: each other score, as a constant and slopes on those."""

    present: tuple[int, ...]
    lines: dict[int, tuple[float, ...]]


@dataclass(frozen=True)
class Effects:
    """A hazard's multiplier is the exp of the sum of these, eased under the `ceiling`. An unlisted value adds 0."""

    constant: float
    slopes: tuple[Slope, ...]
    no_score: tuple[float, ...]
    knockouts: tuple[float, ...]
    segments: tuple[dict[str, float], ...]
    terms: dict[int, float]
    per_log_term: float
    vintages: dict[int, float]
    """By quarter, counted from 1970. The first and the last also serve beyond them."""
    vintage_step: float
    """The standard deviation of the change from one quarter to the next."""
    ceiling: float | None
    """Turns m into 1 / (1 / m + 1 / ceiling). What triples a safe loan's hazard does less to one that is risky."""


@dataclass(frozen=True)
class Baseline:
    by_age: tuple[float, ...]
    """From month 0. The last is held for any later month of a loan's term."""
    past_term: tuple[float, ...]
    """From the first month after the term, for each loan that ran to its term and has not gone bad."""
    oldest: int
    """The last month that enough accounts have been seen to pass."""


@dataclass(frozen=True)
class Hazard:
    effects: Effects
    baselines: dict[str, Baseline]
    """By group. Without dates there are none: the window is a single step, and the effects are its log-odds."""


@dataclass(frozen=True)
class Outlook:
    default: Hazard
    repayment: Hazard | None
    fills: tuple[Fill, ...]
    centres: tuple[float, ...]
    """What stands for a missing score where no fill serves."""
    window: int | None
    still_open: tuple[float, ...]
    """By months past the term, from 0: the share that is not yet closed. Late defaults all come from these."""

    def curve(self, group: str, term: int | None) -> tuple[Floats, Floats]:
        """The two baselines in each month from 0 to the loan's horizon."""
        own = self.default.baselines[group]
        months = self.months(term)
        default = np.array([*own.by_age, *own.past_term])[places(months, term, len(own.by_age))]
        if not self.repayment:
            return default, np.zeros(len(months))
        by_age = np.array(self.repayment.baselines[group].by_age)
        return default, by_age[np.minimum(months, len(by_age) - 1)] * (months < (term or np.inf))

    def months(self, term: int | None) -> Integers:
        ends = [self.window, term and term + len(self.still_open)]
        return np.arange(min(filter(None, ends)) + 1)

    def is_held(self, group: str, term: int | None) -> np.ndarray:
        months = self.months(term)
        return (months > self.default.baselines[group].oldest) & (months <= (term or np.inf))

    def lift(self, term: int | None, from_age: Floats) -> Floats:
        """What multiplies the hazard of a loan that is known to be open past its term."""
        past = np.floor(from_age - (term or np.inf)).clip(-1, len(self.still_open) - 1).astype(np.int64)
        return np.asarray(1 / np.append(self.still_open, 1.0)[past])

    def endings(
        self, group: str, term: int | None, from_age: Floats, default_multiplier: Floats, repay_multiplier: Floats
    ) -> tuple[Floats, Floats]:
        """The chances of going bad and of repaying early: a row for each loan, and a column for each month."""
        default, repay = (hazard[None] for hazard in self.curve(group, term))
        loans = Loans(np.zeros(len(from_age), dtype=np.int64), from_age, default_multiplier, repay_multiplier)
        bad, repaid = zip(*months_ahead(default, repay, loans), strict=True)
        return np.column_stack(bad), np.column_stack(repaid)


@dataclass(frozen=True, eq=False)
class Loans:
    """Loans that are open at `from_age`, or cells of them."""

    curve: Integers
    from_age: Floats
    default_multiplier: Floats
    repay_multiplier: Floats


def places(months: Integers, term: int | None, ages: int) -> Integers:
    """Where each month is in a baseline's `by_age`, which has so many `ages`, followed by its `past_term`."""
    held = np.minimum(months, ages - 1)
    return np.where(months <= term, held, ages + months - term - 1) if term else held


def month_chances(default: Floats, repay: Floats) -> tuple[Floats, Floats]:
    """The chances of going bad and of repaying in a month with these hazards, for a loan that is open at its start."""
    ends = per(-np.expm1(-default - repay), default + repay)
    return default * ends, repay * ends


def months_ahead(default: Floats, repay: Floats, loans: Loans) -> Iterator[tuple[Floats, Floats]]:
    """Month by month, each loan's chances of going bad and of repaying. The baselines have a row for each curve."""
    is_open = np.ones(len(loans.curve))
    for month in range(default.shape[1]):
        part = np.clip(month - loans.from_age, 0, 1)
        bad, repaid = month_chances(
            part * loans.default_multiplier * default[loans.curve, month],
            part * loans.repay_multiplier * repay[loans.curve, month],
        )
        yield is_open * bad, is_open * repaid
        is_open = is_open * (1 - bad - repaid)


def with_odds(hazard: Floats, multiplier: Floats | float) -> Floats:
    """The summed hazard that has so many times the odds of bad."""
    return np.asarray(np.log1p(multiplier * np.expm1(np.minimum(hazard, MOST_HAZARD))))


def nodes_needed(default: Floats, repay: Floats, loans: Loans) -> int:
    """The fewest nodes that serve the youngest of these loans at the greatest hazards. Long terms need more."""
    youngest = np.array([loans.from_age.min()])
    default_multiplier = np.array([[loans.default_multiplier.max()], [np.median(loans.default_multiplier)]])

    def chances(count: int) -> Floats:
        ahead, weights, passed, repaid = quadrature(default, repay, youngest, count)
        risk = np.minimum(default_multiplier * ahead, MOST_HAZARD)
        weights = weights * np.exp(-risk * passed)
        unrepaid = np.exp(-np.multiply.outer([loans.repay_multiplier.min(), loans.repay_multiplier.max()], repaid))
        return np.asarray(-np.expm1(-risk[:, 0]) * (weights * unrepaid).sum(axis=-1) / weights.sum(axis=-1))

    finest = chances(NODES[-1])
    return next(count for count in NODES if np.abs(chances(count) - finest).max() <= _NODES_ERROR)


def quadrature(
    default: Floats, repay: Floats, from_age: Floats, count: int = NODES[0]
) -> tuple[Floats, Floats, Floats, Floats]:
    """A few nodes that stand for the months after each age, so that SQL need not sum over them.

    Gives the default hazard that is ahead; and at each node its weight, the share of that hazard that has passed, and
    the repayment hazard that has. They are Gauss's rule for the last, with each month weighed by its default hazard.
    """
    part = np.clip(np.arange(len(default)) - from_age[:, None], 0, 1)
    ahead, repay = part @ default, part * repay
    mass = per(part * default, ahead[:, None] * np.ones(len(default)))
    passed, repaid = mass.cumsum(axis=1) - mass / 2, repay.cumsum(axis=1) - repay / 2
    basis = [np.sqrt(mass)]
    for _ in range(count - 1):
        vector = repaid * basis[-1]
        for earlier in basis * 2:
            vector = vector - earlier * (earlier * vector).sum(axis=1, keepdims=True)
        length = np.linalg.norm(vector, axis=1, keepdims=True)
        basis.append(np.where(length > 1e-9, vector / np.maximum(length, 1e-9), 0))
    stacked = np.stack(basis, axis=1)
    nodes, axes = np.linalg.eigh((stacked * repaid[:, None]) @ stacked.transpose(0, 2, 1))
    weights = axes[:, 0] ** 2
    shares = np.einsum("njk,nja,na->nk", axes, stacked, passed * basis[0]) * axes[:, 0] / np.maximum(weights, 1e-30)
    return ahead, weights, shares.clip(0, 1), nodes.clip(0)
