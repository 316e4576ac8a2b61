"""What a cut-off model reports."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sqlcut.fits.bins import Bins, Floats
from sqlcut.fits.payoffs import NotApplicable, Payoffs

Policy = Literal["threshold", "accept_all", "reject_all"]
Shape = Literal["interior_peak", "accept_all_end", "reject_all_end", "several_peaks"]
Position = Literal["beyond_bad_mean", "between_means", "beyond_good_mean"]

SHAPE_OF_POLICY: dict[Policy, Shape] = {
    "threshold": "interior_peak",
    "accept_all": "accept_all_end",
    "reject_all": "reject_all_end",
}
Z_95 = 1.959963984540054


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A model's own best cut-off. Scores are unoriented and on the score's own scale unless a field says otherwise."""

    threshold: float
    """Oriented: accept when direction * score >= threshold. Infinite for reject-all."""
    policy: Policy
    cutoff: float | None
    """Where the model's profit is highest in the observed range; an end of the range unless `policy` is threshold."""
    stationary_point: float | None = None
    """The peak of the model's profit, even if it lies outside the observed range."""
    near_optimal_low: float | None = None
    near_optimal_high: float | None = None
    taylor_low: float | None = None
    taylor_high: float | None = None
    cutoff_se: float | None = None
    """This and the 95% interval take the model as true, and describe the chosen peak only. None at an end."""
    cutoff_low: float | None = None
    cutoff_high: float | None = None
    profit: float
    """Per applicant, according to the model."""
    profit_se: float
    cost_ratio: float
    shape: Shape
    position: Position | None = None
    good_mean: float | None = None
    """This and the other parameters are on the scale of the fit."""
    bad_mean: float | None = None
    good_stddev: float | None = None
    bad_stddev: float | None = None
    good_shape: float | None = None
    bad_shape: float | None = None
    good_scale: float | None = None
    bad_scale: float | None = None
    good_bandwidth: float | None = None
    bad_bandwidth: float | None = None
    fit_distance: float | None = None
    """The largest gap between a class's fitted and observed distribution functions."""
    fits_poorly: bool = False
    is_weighted_by_payoff: bool = False
    acceptance_set: list[tuple[float, float]] = field(default_factory=list)
    curve: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Stakes:
    """Payoffs and class shares: all that turns the shares of goods and bads accepted into profit per applicant."""

    payoffs: Payoffs
    bad_rate: float

    def __post_init__(self) -> None:
        if not 0 < self.bad_rate < 1:
            raise NotApplicable("one_class")
        if not (0 < self.gain < math.inf and 0 < self.loss < math.inf):
            raise NotApplicable("no_trade_off")

    @classmethod
    def of(cls, bins: Bins, payoffs: Payoffs) -> "Stakes":
        bins.require_both_classes()
        if min(bins.effective_goods, bins.effective_bads) < 1e-9:  # A class is wholly inferred.
            raise NotApplicable("one_class")
        return cls(payoffs, bins.bad_rate)

    @property
    def gain(self) -> float:
        """Per applicant, from accepting every good."""
        return (1 - self.bad_rate) * self.payoffs.gain

    @property
    def loss(self) -> float:
        """Per applicant, from accepting every bad."""
        return self.bad_rate * self.payoffs.loss

    @property
    def cost_ratio(self) -> float:
        """The likelihood ratio, goods to bads, at which a score breaks even."""
        return self.loss / self.gain

    def accept_rate(self, goods: Floats, bads: Floats) -> Floats:
        return (1 - self.bad_rate) * goods + self.bad_rate * bads

    def profit(self, goods: Floats, bads: Floats) -> Floats:
        reject_all = (1 - self.bad_rate) * self.payoffs.good_rejected + self.bad_rate * self.payoffs.bad_rejected
        return self.gain * goods - self.loss * bads + reject_all

    def rounding(self, goods: Floats, bads: Floats) -> float:
        """Profits closer than this to the best are equal to it."""
        profit = self.profit(goods, bads)
        best = np.argmax(profit)
        return 1e-12 * float(self.gain * goods[best] + self.loss * bads[best] + abs(profit[best]))

    def profit_se(self, goods: Floats, bads: Floats, bins: Bins, bad_rate_known: bool) -> Floats:
        """Binomial error in each class's share accepted and, unless it is known, in the bad rate."""
        variance = self.gain**2 * goods * (1 - goods) / bins.effective_goods
        variance += self.loss**2 * bads * (1 - bads) / bins.effective_bads
        per_good = self.payoffs.good_rejected + self.payoffs.gain * goods
        per_bad = self.payoffs.bad_rejected - self.payoffs.loss * bads
        by_odds = self.bad_rate * (1 - self.bad_rate) * (per_good - per_bad)
        return np.sqrt(np.maximum(variance + by_odds**2 * log_odds_variance(bins, bad_rate_known), 0))


def log_odds_variance(bins: Bins, bad_rate_known: bool) -> float:
    """Sampling variance of ln(bads / goods)."""
    return 0.0 if bad_rate_known else 1 / bins.effective_goods + 1 / bins.effective_bads


def allowed_drop(best: float, tolerance: float, tolerance_amount: float | None) -> float:
    """How far under the best profit a cut-off may earn and still be near-optimal."""
    return tolerance * abs(best) if tolerance_amount is None else tolerance_amount
