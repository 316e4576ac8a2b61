"""The endings that a fitted `Outlook` expects where outcomes are unknown, and how far they could be off."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.fits.bins import Floats, per
from sqlcut.fits.hazards import Cells, Fitted, FittedHazard, Flags
from sqlcut.fits.outlook import MOST_HAZARD, Loans, months_ahead, places, with_odds
from sqlcut.fits.shrinkage import Integers
from sqlcut.fits.trial import Trial

HELD_ERROR = 0.4
"""The standard deviation of the log of a hazard beyond the oldest age seen, about the one that is held."""
_BORROWED_ERROR = 0.2
"""The same at an age that only loans of other terms have been seen to pass."""


@dataclass(frozen=True, eq=False)
class Projection:
    fitted: Fitted
    is_unknown: Flags
    curves: list[tuple[str, int | None]]
    """The groups and terms of the unknown cells."""
    default: Floats
    """With the next three, a row for each curve and a column for each month."""
    repay: Floats
    is_held: Flags
    is_borrowed: Flags
    loans: Loans
    """The unknown cells."""
    elasticity: Floats
    """Of each one's default multiplier to the model's, which differ by a declined applicant's odds."""
    trial: Trial | None
    """The test cell on which those odds were measured."""

    def months(self) -> Iterator[tuple[Floats, Floats]]:
        return months_ahead(self.default, self.repay, self.loans)

    def errors(
        self, weight: Floats, groups: list[Integers], parts: list[Integers], draws: int, generator: np.random.Generator
    ) -> tuple[list[Floats], list[Floats]]:
        """Draws of the error in the bads, as a share of them. Both lists hold ways to number the unknown cells.

        A group has its whole error, and a part what its own effects add to the whole book's. The errors of the effects
        and of the baselines are drawn together, and carried to first order.
        """
        loans, zeros = self.loans, np.zeros(len(weight))
        bad, repaid, slopes, passed = zeros.copy(), zeros.copy(), np.array([zeros] * 2), np.array([zeros] * 2)
        multipliers = np.array([loans.default_multiplier, loans.repay_multiplier])
        for month, (goes_bad, repays) in enumerate(self.months()):
            hazards = multipliers * [self.default[loans.curve, month], self.repay[loans.curve, month]]
            hazards *= np.clip(month - loans.from_age, 0, 1)
            slopes -= goes_bad * np.minimum(passed + hazards / 2, MOST_HAZARD)
            bad, repaid, passed = bad + goes_bad, repaid + repays, passed + hazards
        # How each cell's bads move with the log of each hazard.
        by_hazard = weight * np.maximum(bad + slopes[0], 0)
        slopes = np.array([by_hazard * self.elasticity, weight * slopes[1]])
        by_month = [np.zeros((2, int(group.max()) + 1, len(self.curves), self.default.shape[1])) for group in groups]
        shares, unseen = [per(slopes[0], bad), per(slopes[1], repaid)], np.zeros((2, 2, len(weight)))
        for month, chances in enumerate(self.months()):
            for side in range(1 + bool(self.fitted.repayment)):
                moved = shares[side] * chances[side]
                unseen[side] += moved * [self.is_held[loans.curve, month], self.is_borrowed[loans.curve, month]]
                for group, sums in zip(groups, by_month, strict=True):
                    own = sums[side, :, :, month]
                    own += np.bincount(group * len(self.curves) + loans.curve, moved, own.size).reshape(own.shape)

        groups = [*groups, *parts]
        errors = [np.zeros((int(group.max()) + 1, draws)) for group in groups]
        for side, hazard in enumerate(filter(None, (self.fitted.default, self.fitted.repayment))):
            effects, slope = hazard.regression.errors(draws, generator), np.zeros(len(self.is_unknown))
            slope[self.is_unknown] = slopes[side]
            slope *= hazard.bands.headroom(hazard.multiplier) if hazard.bands else 1
            band, baseline = self._baseline_errors(hazard, effects, generator)
            held = HELD_ERROR * generator.standard_normal(draws)
            if self.trial and not side:
                # The multiplier makes up for the model's error on the test cell, and adds the cell's own luck.
                shift = self.trial.errors(effects, baseline, generator)
                risk = loans.default_multiplier * self.default.sum(axis=1)[loans.curve]
                by_odds = by_hazard * per(-np.expm1(-risk), risk) * self.trial.serves[self.is_unknown]
                for group, error in zip(groups, errors, strict=True):
                    error += np.outer(np.bincount(group, by_odds, len(error)), shift)
            guessed = np.array([held, _BORROWED_ERROR * generator.standard_normal(draws)])
            for group, error in zip(groups, errors, strict=True):
                numbered = np.zeros(len(slope), dtype=np.int64)
                numbered[self.is_unknown] = group
                error += hazard.regression.design.sums(slope, numbered, len(error)) @ effects
                error += np.column_stack([np.bincount(group, each) for each in unseen[side]]) @ guessed
            for sums, error in zip(by_month, errors, strict=False):
                by_band = [np.bincount(band.ravel(), own.ravel(), len(baseline)) for own in sums[side]]
                error += np.array(by_band) @ baseline
        totals = [np.maximum(np.bincount(group, weight * bad), 1e-300)[:, None] for group in groups]
        found = list(zip(errors, totals, strict=True))
        return (
            [error / total for error, total in found[: len(by_month)]],
            [error / total - error.sum(axis=0) / total.sum() for error, total in found[len(by_month) :]],
        )

    def _baseline_errors(
        self, hazard: FittedHazard, effects: Floats, generator: np.random.Generator
    ) -> tuple[Integers, Floats]:
        """The band of each curve's months, and draws of the error in the log of each band's hazard."""
        if not (bands := hazard.bands):
            return np.zeros(self.default.shape, dtype=np.int64), np.zeros((1, effects.shape[1]))
        names, months = list(hazard.hazard.baselines), np.arange(self.default.shape[1])
        band = [
            bands.band[names.index(name)].take(places(months, term, bands.ages), mode="clip")
            for name, term in self.curves
        ]
        noise = generator.standard_normal((len(bands.events), effects.shape[1]))
        noise /= np.sqrt(np.maximum(bands.events, 1))[:, None]
        return np.array(band), noise - bands.means(hazard.regression.design, hazard.multiplier) @ effects


def project(fitted: Fitted, cells: Cells, is_unknown: Flags, odds: Floats, trial: Trial | None = None) -> Projection:
    """`odds` multiplies each unknown cell's odds of bad, as they would be if no one repaid early."""
    outlook, dates, multiplier = fitted.outlook, cells.dates, fitted.default.multiplier[is_unknown]
    repay_multiplier = fitted.repayment.multiplier[is_unknown] if fitted.repayment else np.zeros(len(odds))
    if not dates:
        hazard, step = np.log1p(odds * multiplier), np.ones((1, 1))
        loans = Loans(np.zeros(len(odds), dtype=np.int64), -np.ones(len(odds)), hazard, repay_multiplier)
        elasticity = per(-np.expm1(-hazard), hazard)
        return Projection(
            fitted, is_unknown, [("all", None)], step, 0 * step, step < 0, step < 0, loans, elasticity, trial
        )

    shape = (len(dates.group.values), int(dates.term.max()) + 1)
    keys, curve = np.unique(
        np.ravel_multi_index((dates.group.codes, dates.term), shape)[is_unknown], return_inverse=True
    )
    curves = [(dates.group.values[key // shape[1]], key % shape[1] or None) for key in keys.tolist()]
    size = (len(curves), max(len(outlook.months(term)) for _, term in curves))
    default, repay, is_held = np.zeros(size), np.zeros(size), np.zeros(size, dtype=bool)
    from_age, lift, is_borrowed = dates.reached[is_unknown], np.ones(len(odds)), np.zeros(size, dtype=bool)
    for i, (group, term) in enumerate(curves):
        months = outlook.months(term)
        (default[i, months], repay[i, months]), is_held[i, months] = (
            outlook.curve(group, term),
            outlook.is_held(group, term),
        )
        oldest = dates.reached[cells.is_learnt & (dates.term == (term or 0))].max(initial=-1)
        is_borrowed[i, months] = (months > np.ceil(oldest)) & ~is_held[i, months]
        lift[curve == i] = outlook.lift(term, from_age[curve == i])
    whole = default.sum(axis=1)[curve]
    plain = np.minimum(multiplier * whole, MOST_HAZARD)
    raised, is_raised = with_odds(plain, odds), (odds != 1) & (whole > 0)
    elasticity = np.where(is_raised, per(plain, raised) * odds * np.exp(plain - raised), 1)
    loans = Loans(curve, from_age, lift * np.where(is_raised, per(raised, whole), multiplier), repay_multiplier)
    return Projection(fitted, is_unknown, curves, default, repay, is_held, is_borrowed, loans, elasticity, trial)
