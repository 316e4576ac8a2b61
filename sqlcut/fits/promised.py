"""The bads that a frozen promise makes due among later accounts, and whether more have come than chance explains."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sqlcut.fits.bins import Floats, per
from sqlcut.fits.outlook import Loans, Outlook, months_ahead, places, with_odds
from sqlcut.fits.projection import HELD_ERROR
from sqlcut.fits.shrinkage import Integers

if TYPE_CHECKING:
    from sqlcut.fits.hazards import Fitted

_INFERRED_ERROR = 0.15
"""Of the bads that a band was expected to have and had not shown, as a share of them. All bands share it."""


@dataclass(frozen=True)
class ModelError:
    """How far the log of a new account's hazard of default could be off."""

    covariance: tuple[tuple[float, ...], ...]
    """Of the log of the book's mean multiplier; of the last vintage's level; of each slope, as a share of itself."""
    pools: dict[str, tuple[int, ...]]
    """For each group's baseline, by age and then past the term: the pool of months that shares the hazard."""
    events: tuple[float, ...]
    """The defaults in each pool."""


def model_error(fitted: "Fitted") -> ModelError | None:
    """None without dates."""
    default = fitted.default
    if not (bands := default.bands):
        return None
    design, effects = default.regression.design, default.hazard.effects
    due = bands.spells.weight * default.due()
    means = design.total(due * bands.headroom(default.multiplier)) / due.sum()
    slopes = np.arange(len(design.numbers) - len(effects.slopes), len(design.numbers))
    found = default.regression.coefficients[slopes]
    contrasts = np.vstack([means, means / means[0], np.zeros((len(slopes), design.size))])
    contrasts[1, slopes] = 0
    contrasts[2 + np.arange(len(slopes)), slopes] = per(np.sign(found), np.abs(found))
    if effects.vintages:
        vintages = design.places()[-1]
        contrasts[1, vintages] = np.arange(vintages.stop - vintages.start) == len(effects.vintages) - 1
    # Only the noise of the sample counts. A real drift that the fit shrank away is a broken promise.
    moved = np.linalg.solve(default.regression.information, contrasts.T)
    covariance = moved.T @ (default.regression.information - design.precision()) @ moved
    return ModelError(
        tuple(map(tuple, covariance.tolist())),
        {name: tuple(own) for name, own in zip(default.hazard.baselines, bands.band.tolist(), strict=True)},
        tuple(bands.events.tolist()),
    )


@dataclass(frozen=True, eq=False)
class Later:
    """Cells of like accounts that were opened after the promise."""

    group: Integers
    """What the cell is summed into."""
    weight: Floats
    age: Floats
    raised: Floats
    """The share of it that has the odds of a declined applicant."""
    odds: Floats
    odds_error: float
    """The standard deviation of the log of `odds`, if a test cell measured them."""

    def sum(self, each: Floats) -> Floats:
        return np.bincount(self.group, self.weight * each).astype(float)

    def passed(self, month: int) -> Floats:
        """The part of a month on book that each cell has been through. Month 0 is the day of opening."""
        return np.asarray(np.clip(self.age - month + 1, 0, 1))

    def moved_by_odds(self, chance: Floats) -> Floats:
        raised = self.raised * self.odds
        return self.odds_error * self.sum(chance * raised / (1 - self.raised + raised))

    def spread(self, each: Floats, source: Integers, sources: int) -> Any:
        """A sparse matrix of the sums by group and source."""
        from scipy.sparse import csr_array

        return csr_array((self.weight * each, (self.group, source)), shape=(self.group.max() + 1, sources))


@dataclass(frozen=True, eq=False)
class Due:
    chance: Floats
    """Each cell's, of having gone bad by its age."""
    by_month: Floats
    """The bads that are due, with a row for each group."""
    errors: Any
    """A sparse matrix: how far one standard deviation of each independent error moves each group's bads."""


@dataclass(frozen=True, eq=False)
class Rated:
    """What an `Outlook` makes of the cells."""

    curves: list[tuple[str, int | None]]
    loans: Loans
    scores: Floats


def due_by_model(outlook: Outlook, error: ModelError, rated: Rated, later: Later) -> Due:
    from scipy.sparse import csr_array, hstack

    size = (len(rated.curves), max(len(outlook.months(term)) for _, term in rated.curves))
    default, repay, is_held, pool = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.int64)
    for i, (group, term) in enumerate(rated.curves):
        months, ages = outlook.months(term), len(outlook.default.baselines[group].by_age)
        default[i, months], repay[i, months] = outlook.curve(group, term)
        is_held[i, months] = outlook.is_held(group, term)
        pool[i, months] = np.array(error.pools[group])[places(months, term, ages)]
    loans, whole = rated.loans, default.sum(axis=1)[rated.loans.curve]
    raised = per(with_odds(loans.default_multiplier * whole, later.odds), whole)
    declined = Loans(loans.curve, loans.from_age, raised, loans.repay_multiplier)

    def chances() -> Iterator[Floats]:
        both = zip(months_ahead(default, repay, loans), months_ahead(default, repay, declined), strict=True)
        for month, ((plain, _), (worse, _)) in zip(range(int(later.age.max()) + 2), both, strict=False):
            yield later.passed(month) * (plain + later.raised * (worse - plain))

    spreads = per(np.ones(len(error.events)), np.sqrt(error.events))
    chance, held, by_month = np.zeros(len(whole)), np.zeros(len(whole)), []
    baselines = csr_array((later.group.max() + 1, len(spreads)))
    for month, own in enumerate(chances()):
        source = pool[loans.curve, month]
        baselines += later.spread(own * spreads[source], source, len(spreads))
        chance, held = chance + own, held + own * is_held[loans.curve, month]
        by_month.append(later.sum(own))
    own = chance * (1 - loans.default_multiplier / (outlook.default.effects.ceiling or np.inf))
    slopes = (own * slope.of(rated.scores) for slope in outlook.default.effects.slopes)
    moved = list(map(later.sum, (-chance, own, *slopes)))
    variances, axes = np.linalg.eigh(np.array(error.covariance))
    effects = np.column_stack(moved) @ axes * np.sqrt(variances.clip(0))
    dense = np.column_stack([effects, HELD_ERROR * later.sum(held), later.moved_by_odds(chance)])
    return Due(chance, np.column_stack(by_month), hstack([baselines, csr_array(dense)], format="csr"))


@dataclass(frozen=True, eq=False)
class Rates:
    """The approved book in disjoint bands, as weights."""

    bad_weight: float
    """What one bad account's evidence weighs."""
    applicants: Floats
    bads: Floats
    inferred: Floats
    """The bads that were expected and not seen."""
    declined: Floats

    def of_booked(self, odds: Floats | float) -> Floats:
        """The bad rate of each band's booked accounts, given that its declined had so many times their odds."""
        rate, share = per(self.bads, self.applicants), per(self.declined, self.applicants).clip(0, 1)
        square, straight = (1 - share) * (odds - 1), 1 + (share - rate) * (odds - 1)
        return per(2 * rate, straight + np.sqrt(np.maximum(straight**2 + 4 * square * rate, 0)))


def due_by_bands(rates: Rates, odds: Floats, timing: Floats, band: Integers, later: Later) -> Due:
    """`odds` are those of each band's declined. `timing` is the share of the bads in each month on book."""
    from scipy.sparse import csr_array, hstack

    booked = rates.of_booked(odds)
    plain = booked[band]
    whole = plain + later.raised * (later.odds * plain / (1 + (later.odds - 1) * plain) - plain)
    # Riskier accounts go bad sooner. So the bands share a hazard's shape: the one that gives the book its timing.
    steps = np.linspace(0, 1, 101)
    gone = np.maximum(rates.applicants - rates.declined, 0) @ (1 - (1 - booked[:, None].clip(0, 1)) ** steps)
    chance, before, months = np.zeros(len(band)), np.zeros(len(band)), []
    for month, passed in enumerate(np.interp(timing.cumsum() * gone[-1], gone, steps)):
        by_then = 1 - (1 - whole.clip(0, 1)) ** passed
        own = (by_then - before) * later.passed(month)
        chance, before = chance + own, by_then
        months.append(later.sum(own))
    by_month = np.column_stack(months)
    spreads = np.sqrt(per(np.full(len(rates.bads), rates.bad_weight), rates.bads))
    seen = max(float((rates.bads - rates.inferred).sum()) / rates.bad_weight, 1)
    early = (by_month - np.outer(by_month.sum(axis=1), timing)) * per(np.ones(len(timing)), np.sqrt(seen * timing))
    inferred = _INFERRED_ERROR * later.sum(chance * per(rates.inferred, rates.bads)[band])
    parts = [
        later.spread(chance * spreads[band], band, len(spreads)),
        csr_array(np.column_stack([early, inferred, later.moved_by_odds(chance)])),
    ]
    return Due(chance, by_month, hstack(parts, format="csr"))


def chance_of_so_many(bads: Floats, due: Floats, variance: Floats) -> Floats:
    """That a Poisson count is at least `bads`, if its mean is itself a gamma with the mean `due` and this variance."""
    from scipy.special import betainc

    tail = betainc(np.maximum(bads, 1e-9), due**2 / variance, variance / (due + variance))
    return np.where(bads > 0, tail, 1.0)
