"""The best cut-off for a pair of class distributions. The fits and the what-if API share it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sqlcut.fits.bins import Floats
from sqlcut.fits.distributions import Distribution
from sqlcut.fits.fit import SHAPE_OF_POLICY, Policy, Position, Shape, Stakes, allowed_drop
from sqlcut.fits.roots import intervals_where, run_around

# A rise and fall smaller than this share of the whole curve's height is not counted as a peak.
_RIPPLE = 0.005


@dataclass(frozen=True)
class ProfitModel:
    """Profit per applicant as a function of the cut-off, on the unoriented scale of the two distributions."""

    goods: Distribution
    bads: Distribution
    stakes: Stakes
    direction: int

    def accepted(self, cutoff: ArrayLike) -> tuple[Floats, Floats]:
        """The shares of goods and of bads accepted."""
        at = np.array(cutoff, dtype=np.float64, ndmin=1)
        if self.direction > 0:
            return self.goods.share_above(at), self.bads.share_above(at)
        return self.goods.share_below(at), self.bads.share_below(at)

    def profit(self, cutoff: ArrayLike) -> Floats:
        return self.stakes.profit(*self.accepted(cutoff))

    def log_likelihood_ratio(self, score: Floats) -> Floats:
        """NaN at a score that neither class can have."""
        with np.errstate(invalid="ignore"):
            return self.goods.log_density(score) - self.bads.log_density(score)

    def pays(self, score: Floats) -> NDArray[np.bool_]:
        """Whether applicants with exactly this score are worth accepting."""
        return self.log_likelihood_ratio(score) >= math.log(self.stakes.cost_ratio)

    def derivatives(self, cutoff: float) -> tuple[float, float]:
        """The slope and the curvature of profit."""
        at = np.array([cutoff])
        with np.errstate(over="ignore", invalid="ignore"):
            gain = self.stakes.gain * np.exp(self.goods.log_density(at))
            loss = self.stakes.loss * np.exp(self.bads.log_density(at))
            bend = loss * self.bads.log_density_slope(at) - gain * self.goods.log_density_slope(at)
            return self.direction * float((loss - gain)[0]), self.direction * float(bend[0])


@dataclass(frozen=True)
class Best:
    """The optimum within a range, on the model's scale. Pairs are (low, high)."""

    cutoff: float
    policy: Policy
    profit: float
    stationary_point: float | None
    near_optimal: tuple[float, float]
    taylor: tuple[float, float] | None
    shape: Shape
    position: Position
    acceptance_set: list[tuple[float, float]]


def optimise(
    model: ProfitModel,
    landmarks: Floats,
    low: float,
    high: float,
    *,
    tolerance: float,
    tolerance_amount: float | None = None,
) -> Best:
    """The best of every stationary point and both ends; the strictest among equals.

    Between neighbouring `landmarks`, `model.pays` must change at most once.
    """
    paying = intervals_where(model.pays, np.union1d(landmarks, [low, high]))
    # Profit is monotone between the ends of the paying intervals, so these are the only candidates.
    turns = np.unique(np.clip(np.append(paying, [low, high]), low, high))
    strictest_first = turns[:: -model.direction]
    shares = model.accepted(strictest_first)
    profits = model.stakes.profit(*shares)
    chosen = int(np.argmax(profits >= profits.max() - model.stakes.rounding(*shares)))
    cutoff, profit = float(strictest_first[chosen]), float(profits[chosen])
    policy: Policy = "reject_all" if chosen == 0 else "accept_all" if chosen == len(turns) - 1 else "threshold"

    drop = allowed_drop(profit, tolerance, tolerance_amount)
    return Best(
        cutoff=cutoff,
        policy=policy,
        profit=profit,
        stationary_point=cutoff if policy == "threshold" else _highest_peak(model, paying, landmarks, low, high),
        near_optimal=run_around(lambda score: model.profit(score) >= profit - drop, cutoff, turns),
        taylor=_taylor_range(model, cutoff, drop, low, high),
        shape="several_peaks" if _count_peaks(profits) > 1 else SHAPE_OF_POLICY[policy],
        position=_position(model, cutoff),
        acceptance_set=[(max(start, low), min(end, high)) for start, end in paying if max(start, low) < min(end, high)],
    )


def _highest_peak(
    model: ProfitModel, paying: list[tuple[float, float]], landmarks: Floats, low: float, high: float
) -> float | None:
    """Profit peaks at the worse end of each paying interval, unless that is merely where the search stopped."""
    worse_ends = np.array([interval[0 if model.direction > 0 else 1] for interval in paying])
    peaks = worse_ends[(worse_ends > min(landmarks[0], low)) & (worse_ends < max(landmarks[-1], high))]
    return float(peaks[np.argmax(model.profit(peaks))]) if len(peaks) else None


def _taylor_range(
    model: ProfitModel, cutoff: float, drop: float, low: float, high: float
) -> tuple[float, float] | None:
    """The near-optimal range if profit were a parabola at a peak, or a straight line at an end."""
    slope, curvature = model.derivatives(cutoff)
    if low < cutoff < high:
        if not -math.inf < curvature < 0:
            return None
        width = math.sqrt(-2 * drop / curvature)
    elif 0 < abs(slope) < math.inf:
        width = drop / abs(slope)
    else:
        return None
    return max(cutoff - width, low), min(cutoff + width, high)


def _count_peaks(profits: Floats) -> int:
    """Local maxima, the ends included, that valleys of some depth keep apart."""
    depth = _RIPPLE * float(np.ptp(profits))
    peaks, is_climbing, extreme = 1, True, -math.inf
    for profit in profits.tolist():
        if (profit > extreme) == is_climbing:
            extreme = profit
        elif abs(profit - extreme) > depth:
            is_climbing, extreme = not is_climbing, profit
            peaks += is_climbing
    return peaks


def _position(model: ProfitModel, cutoff: float) -> Position:
    from_good, from_bad = cutoff - model.goods.mean, cutoff - model.bads.mean
    if min(from_good, from_bad) < 0 < max(from_good, from_bad):
        return "between_means"
    return "beyond_good_mean" if abs(from_good) < abs(from_bad) else "beyond_bad_mean"
