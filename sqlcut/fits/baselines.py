"""The likelihood of a hazard, with its baseline by age at the best value for each set of effects (Breslow's)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats, per
from sqlcut.fits.outlook import MOST_HAZARD, Baseline
from sqlcut.fits.shrinkage import Curvature, Design, Integers, Likelihood

_LAST_EVENTS = 20
"""The oldest months are pooled until so many events would be due in them."""
_HELD_MONTHS = 6
"""A hazard that is held beyond the oldest age is the mean of at least so many months."""
_LEAST_AT_RISK = 30
_GROUP_EVENTS = 10
"""A group with fewer takes the baseline of the group with most."""
_USUAL_CEILING = 3.0
"""Over the share that has had the event. At 1 the multiplier would level off as the chance of a logit does."""
_PARTS = 20
"""Of a month, to which time at risk is rounded."""


@dataclass(frozen=True, eq=False)
class Spells:
    """How long each cell was at risk, and whether that ended in the event. A weight of 1 is one account's evidence."""

    group: Integers
    months: Floats
    """Within the term, with month 0 as the first."""
    months_past_term: Floats
    weight: Floats
    is_event: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Bands:
    """The baseline is constant in each band, which is one month of one group except among the oldest."""

    spells: Spells
    exit: Integers
    """Each cell's row of `exposure`."""
    exposure: Floats
    """Months at risk, with a column for each band."""
    events: Floats
    band: Integers
    """By group and month: first the months by age, then those past the term."""
    ages: int
    oldest: Integers
    ceiling: float

    def multiplier(self, predictor: Floats) -> Floats:
        return 1 / (1 / multiplier_of(predictor) + 1 / self.ceiling)

    def headroom(self, multiplier: Floats) -> Floats:
        """How the log of the multiplier moves with the predictor."""
        return 1 - multiplier / self.ceiling

    def at_risk(self, multiplier: Floats) -> Floats:
        return np.asarray(np.bincount(self.exit, self.spells.weight * multiplier, len(self.exposure)) @ self.exposure)

    def hazards(self, multiplier: Floats) -> Floats:
        return per(self.events, self.at_risk(multiplier))

    def due(self, multiplier: Floats) -> Floats:
        """The events that each cell should have shown, for each unit of weight."""
        return np.asarray(multiplier * (self.exposure @ self.hazards(multiplier))[self.exit])

    def means(self, design: Design, multiplier: Floats) -> Floats:
        """How the log of each band's summed multipliers moves with each coefficient."""
        moved = self.spells.weight * multiplier * self.headroom(multiplier)
        sums = self.exposure.T @ design.sums(moved, self.exit, len(self.exposure))
        return np.asarray(sums / np.maximum(self.at_risk(multiplier), 1e-300)[:, None])

    def baselines(self, multiplier: Floats) -> list[Baseline]:
        return [
            Baseline(tuple(own[: self.ages].tolist()), tuple(own[self.ages :].tolist()), int(oldest))
            for own, oldest in zip(self.hazards(multiplier)[self.band], self.oldest, strict=True)
        ]

    def likelihood(self, predictor: Floats) -> tuple[float, Curvature]:
        multiplier, events = self.multiplier(predictor), self.spells.weight * self.spells.is_event

        def curvature(design: Design) -> tuple[Floats, Floats]:
            due, means = self.spells.weight * self.due(multiplier), self.means(design, multiplier)
            room = self.headroom(multiplier)
            bend = room * (room * due + (1 - room) * (events - due))
            return design.total(room * (events - due)), design.gram(bend) - (means.T * self.events) @ means

        at_risk = np.maximum(self.at_risk(multiplier), 1e-300)
        return float(events @ np.log(multiplier) - self.events @ np.log(at_risk)), curvature


def multiplier_of(predictor: Floats) -> Floats:
    return np.exp(np.clip(predictor, -MOST_HAZARD, MOST_HAZARD))


def single_step(weight: Floats, is_event: NDArray[np.bool_]) -> Likelihood:
    """Without dates the window is one step, and the multiplier is the odds of the event in it."""

    def likelihood(predictor: Floats) -> tuple[float, Curvature]:
        def curvature(design: Design) -> tuple[Floats, Floats]:
            chance = 1 - 1 / (1 + multiplier_of(predictor))
            return design.total(weight * (is_event - chance)), design.gram(weight * chance * (1 - chance))

        return float(weight @ (is_event * predictor - np.logaddexp(0, predictor))), curvature

    return likelihood


def banded(spells: Spells, groups: int, ages: int, past_term: int) -> Bands:
    """`ages` is the number of months by age, from month 0, that any loan needs."""
    by_group = np.bincount(spells.group, spells.weight * spells.is_event, groups)
    serving = np.where(by_group >= _GROUP_EVENTS, np.arange(groups), by_group.argmax())
    shape = (groups, _PARTS * ages + 1, _PARTS * past_term + 1)
    parts = [np.ceil(months * _PARTS - 1e-6).astype(np.int64) for months in (spells.months, spells.months_past_term)]
    keys, exit = np.unique(np.ravel_multi_index((serving[spells.group], *parts), shape), return_inverse=True)
    group, within, past = np.unravel_index(keys, shape)
    by_month = np.hstack([within[:, None] / _PARTS - np.arange(ages), past[:, None] / _PARTS - np.arange(past_term)])
    by_month = by_month.clip(0, 1)
    weight, events = (np.bincount(exit, spells.weight * counted) for counted in (1, spells.is_event))

    band, oldest = np.zeros((groups, ages + past_term), dtype=np.int64), np.zeros(groups, dtype=np.int64)
    exposure: list[Floats] = []
    for own in np.unique(serving):
        at_risk = ((weight * (group == own)) @ by_month)[:ages]
        due = at_risk[::-1].cumsum()[::-1] * events[group == own].sum() / max(at_risk.sum(), 1e-300)
        seen = np.flatnonzero(at_risk >= min(_LEAST_AT_RISK, at_risk.max() / 2)).max()
        last = np.flatnonzero(due >= _LAST_EVENTS).max(initial=0)
        if seen < ages - 1:
            last = min(last, max(seen + 1 - _HELD_MONTHS, seen // 2))
        local = np.append(np.minimum(np.arange(ages), last), last + 1 + np.arange(past_term))
        band[serving == own], oldest[serving == own] = sum(each.shape[1] for each in exposure) + local, seen
        exposure.append((by_month * (group == own)[:, None]) @ (local[:, None] == np.arange(local[-1] + 1)))
    month = np.where(past > 0, ages + (past - 1) // _PARTS, np.maximum(within - 1, 0) // _PARTS)
    by_band = np.bincount(band[group, month], events, band.max() + 1).astype(float)
    ceiling = _USUAL_CEILING * float(weight.sum() / events.sum())
    return Bands(spells, exit, np.hstack(exposure), by_band, band, ages, oldest, ceiling)
