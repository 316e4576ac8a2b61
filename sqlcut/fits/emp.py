"""Expected maximum profit: the best saving from rejecting applicants, averaged over an uncertain loss fraction.

The cut-off is taken to be picked after the loss fraction is known, so EMP is an upper bound on what one cut-off earns.
Each edge of the ROC hull is a group of applicants, rejected when loss fraction * bads > return * goods. EMP is
therefore a sum over edges, each in closed form.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sqlcut.fits.bins import Bins, Floats, running_total
from sqlcut.fits.hull import upper_hull
from sqlcut.fits.payoffs import NotApplicable

EdgeValue = Callable[[Floats], tuple[Floats, Floats]]
"""From each edge's goods per bad, its expected saving per bad and its chance of being rejected."""


@dataclass(frozen=True)
class EmpParameters:
    p0: float = 0.55
    """Chance that a bad loses nothing."""
    p1: float = 0.10
    """Chance that a bad loses its whole exposure. Otherwise the fraction lost is uniform."""
    roi: float = 0.2644
    """Return on a good, as a share of its exposure."""
    losses: tuple[ArrayLike, ArrayLike] | None = None
    """Observed loss fractions and their probabilities, used in place of p0, p1 and the uniform part."""

    def loss_distribution(self) -> tuple[Floats, Floats, float]:
        """The positive loss fractions in rising order, their probabilities, and the probability of the uniform part."""
        if self.losses is None:
            if not (self.p0 >= 0 and self.p1 >= 0):
                raise NotApplicable("invalid_loss_distribution")
            if self.p0 + self.p1 > 1 + 1e-12:
                raise NotApplicable("p0_plus_p1_above_one")
            return np.ones(1), np.array([self.p1], dtype=np.float64), max(0.0, 1 - self.p0 - self.p1)
        fractions, chances = (np.asarray(part, dtype=np.float64) for part in self.losses)
        if not (np.isfinite(fractions).all() and (chances >= 0).all() and 0 < chances.sum() < np.inf):
            raise NotApplicable("invalid_loss_distribution")
        order = np.argsort(fractions)
        order = order[fractions[order] > 0]
        return fractions[order], chances[order] / chances.sum(), 0.0


@dataclass(frozen=True)
class Emp:
    emp: float
    """Expected saving over accepting everyone, per applicant and unit of exposure."""
    reject_rate: float
    """Expected share of applicants rejected."""
    error_bound: float
    """The most that splitting the bins into single scores could add to `emp`."""


def expected_maximum_profit(bins: Bins, parameters: EmpParameters) -> Emp:
    bins.require_both_classes()
    fractions, chances, uniform = parameters.loss_distribution()
    if not 0 < parameters.roi < np.inf:
        raise NotApplicable("no_trade_off")
    chance_above = running_total(chances[::-1])[::-1]
    loss_above = running_total((chances * fractions)[::-1])[::-1]

    def edge_value(odds: Floats) -> tuple[Floats, Floats]:
        break_even = parameters.roi * odds
        first_above = np.searchsorted(fractions, break_even, side="right")
        room = np.maximum(1 - break_even, 0)
        saving = uniform * room**2 / 2 + loss_above[first_above] - break_even * chance_above[first_above]
        return saving, uniform * room + chance_above[first_above]

    return sum_over_hull(bins, edge_value)


def sum_over_hull(bins: Bins, edge_value: EdgeValue) -> Emp:
    goods, bads = running_total(bins.good[::-1]), running_total(bins.bad[::-1])
    applicants = float(goods[-1] + bads[-1])

    def total(goods_rejected: Floats, bads_rejected: Floats) -> tuple[float, float]:
        corners = upper_hull(goods_rejected, bads_rejected)
        edge_goods, edge_bads = np.diff(goods_rejected[corners]), np.diff(bads_rejected[corners])
        edge_goods, edge_bads = edge_goods[edge_bads > 0], edge_bads[edge_bads > 0]
        saving, chance = edge_value(edge_goods / edge_bads)
        return float(saving @ edge_bads) / applicants, float(chance @ (edge_goods + edge_bads)) / applicants

    emp, reject_rate = total(goods, bads)
    is_wide = (bins.low < bins.high)[::-1]
    if not is_wide.any():
        return Emp(emp, reject_rate, 0.0)
    # At best, all of a wide bin's bads score worse than its goods. That corner is above any curve through the bin.
    best_goods = np.concatenate([[0.0], np.where(is_wide, goods[:-1], goods[1:]), goods[-1:]])
    at_best, _ = total(best_goods, np.append(bads, bads[-1]))
    return Emp(emp, reject_rate, max(0.0, at_best - emp))
