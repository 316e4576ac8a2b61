"""Cut-offs with no data: from assumed score distributions, payoffs and a bad rate."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sqlcut.errors import InputError
from sqlcut.fits.bins import Floats
from sqlcut.fits.distributions import Gamma, Normal, Parametric, Uniform, landmarks, require_number
from sqlcut.fits.fit import Policy, Position, Shape, Stakes
from sqlcut.fits.optimum import ProfitModel, optimise
from sqlcut.fits.payoffs import Payoffs
from sqlcut.fits.roots import intervals_where

__all__ = ["Gamma", "Normal", "Optimum", "Payoffs", "Uniform", "acceptance_set", "optimal_cutoff"]

Amount = float | Callable[[float], float]

# A share of applicants too small to tell a cut-off from accept-all or reject-all.
_NOBODY = 1e-12
# An end of `score_range` is called accept-all or reject-all only if it leaves out no more than this share.
_HARDLY_ANYBODY = 1e-3


@dataclass(frozen=True)
class Optimum:
    """The best single cut-off. A range with no limit on one side has an infinite end there."""

    cutoff: float | None
    """Accept at this score or a better one. None when it is best to reject all and no `score_range` was given."""
    policy: Policy
    profit: float
    """Per applicant, accepted or not."""
    accept_rate: float
    bad_rate: float | None
    """Among the accepted."""
    true_positive_rate: float
    """Share of goods accepted."""
    false_positive_rate: float
    """Share of bads accepted."""
    near_optimal_low: float | None
    near_optimal_high: float | None
    taylor_low: float | None
    """The near-optimal range from the slope and curvature at the cut-off alone. It can be far off."""
    taylor_high: float | None
    stationary_point: float | None
    """The peak of profit, even if it lies outside `score_range`."""
    cost_ratio: float
    """The likelihood ratio, goods to bads, at which a score breaks even."""
    shape: Shape
    position: Position


def optimal_cutoff(
    goods: Parametric,
    bads: Parametric,
    payoffs: Payoffs,
    *,
    bad_rate: float,
    higher_is: Literal["better", "riskier"],
    tolerance: float = 0.05,
    score_range: tuple[float, float] | None = None,
) -> Optimum:
    """The cut-off that earns most, and the range around it that earns within `tolerance` of that.

    `score_range` limits the cut-offs that are considered. It does not truncate the distributions.
    """
    _check_population(goods, bads, bad_rate)
    _check_payoffs(payoffs)
    if higher_is not in ("better", "riskier"):
        raise InputError(f'higher_is must be "better" or "riskier", but is {higher_is!r}.')
    require_number("tolerance", tolerance)
    if not 0 <= tolerance <= 1:
        raise InputError(f"tolerance is a share of the best profit, from 0 to 1, but is {tolerance!r}.")
    model = ProfitModel(goods, bads, Stakes(payoffs, bad_rate), 1 if higher_is == "better" else -1)
    points = landmarks(goods, bads)
    search = _Search.of(goods, bads, score_range, points[0], points[-1])
    best = optimise(model, points, search.low, search.high, tolerance=tolerance)

    good_share, bad_share = model.accepted(best.cutoff)
    accept_rate = float(model.stakes.accept_rate(good_share, bad_share)[0])
    cutoff, policy = best.cutoff, best.policy
    if accept_rate > 1 - _NOBODY:
        cutoff, policy = (search.low, search.high)[model.direction < 0], "accept_all"
    elif accept_rate < _NOBODY:
        cutoff, policy = (search.high, search.low)[model.direction < 0], "reject_all"
    elif _HARDLY_ANYBODY < accept_rate < 1 - _HARDLY_ANYBODY:
        policy = "threshold"
    has_cutoff = policy != "reject_all" or (math.isfinite(search.shown(cutoff)) and score_range is not None)
    near = [search.shown(end) if has_cutoff else None for end in best.near_optimal]
    has_taylor = has_cutoff and math.isfinite(search.shown(cutoff))
    taylor = [search.shown(end) for end in best.taylor] if best.taylor and has_taylor else None
    return Optimum(
        cutoff=search.shown(cutoff) if has_cutoff else None,
        policy=policy,
        profit=best.profit,
        accept_rate=accept_rate,
        bad_rate=bad_rate * float(bad_share[0]) / accept_rate if accept_rate >= _NOBODY else None,
        true_positive_rate=float(good_share[0]),
        false_positive_rate=float(bad_share[0]),
        near_optimal_low=near[0],
        near_optimal_high=near[1],
        taylor_low=taylor[0] if taylor else None,
        taylor_high=taylor[1] if taylor else None,
        stationary_point=best.stationary_point,
        cost_ratio=model.stakes.cost_ratio,
        shape=best.shape,
        position=best.position,
    )


def acceptance_set(
    goods: Parametric,
    bads: Parametric,
    *,
    gain: Amount,
    loss: Amount,
    bad_rate: float,
    score_range: tuple[float, float] | None = None,
) -> list[tuple[float, float]]:
    """Every score worth accepting, as rising (low, high) intervals: loss·P(bad | score) <= gain·P(good | score).

    `gain` is what accepting a good earns over rejecting it, and `loss` what accepting a bad costs. Each is a number
    or a function of one score. Functions are tried at some thousands of scores, within `score_range` or else within
    12 standard deviations of the class means, and the decision at the outermost of these is taken to hold beyond.
    """
    _check_population(goods, bads, bad_rate)
    for name, amount in (("gain", gain), ("loss", loss)):
        if not callable(amount):
            require_number(name, amount)
    points = landmarks(goods, bads)
    if callable(gain) or callable(loss):
        spreads = np.linspace(-12, 12, 2001)
        bulk = np.concatenate([np.clip(each.mean + each.stddev * spreads, *each.support) for each in (goods, bads)])
        search = _Search.of(goods, bads, score_range, bulk.min(), bulk.max())
        points = np.concatenate([points, bulk, np.linspace(search.low, search.high, 2001)])
    else:
        search = _Search.of(goods, bads, score_range, points[0], points[-1])

    def pays(scores: Floats) -> NDArray[np.bool_]:
        log_goods = math.log(1 - bad_rate) + goods.log_density(scores)
        log_bads = math.log(bad_rate) + bads.log_density(scores)
        rows = np.flatnonzero(np.maximum(log_goods, log_bads) > -np.inf)
        gains, losses = _amounts("gain", gain, scores[rows]), _amounts("loss", loss, scores[rows])
        with np.errstate(divide="ignore", invalid="ignore"):
            earned, lost = log_goods[rows] + np.log(np.abs(gains)), log_bads[rows] + np.log(np.abs(losses))
        # Compared as logarithms, since far out both densities underflow. Either amount may be negative.
        result = np.zeros(len(scores), dtype=bool)
        result[rows] = np.where(gains >= 0, (losses <= 0) | (earned >= lost), (losses < 0) & (lost >= earned))
        result[rows] |= np.maximum(earned, lost) == -np.inf
        return result

    inside = np.unique(np.clip(np.append(points, [search.low, search.high]), search.low, search.high))
    return [(search.shown(low), search.shown(high)) for low, high in intervals_where(pays, inside) if low < high]


@dataclass(frozen=True)
class _Search:
    """The finite stretch of scores that is searched, and the possibly infinite ends that it stands for."""

    low: float
    high: float
    ends: tuple[float, float]

    @classmethod
    def of(
        cls, goods: Parametric, bads: Parametric, score_range: tuple[float, float] | None, low: float, high: float
    ) -> "_Search":
        if score_range is None:
            ends = float(min(goods.support[0], bads.support[0])), float(max(goods.support[1], bads.support[1]))
        else:
            is_pair = isinstance(score_range, tuple | list) and len(score_range) == 2
            if not (is_pair and all(isinstance(end, Real) for end in score_range) and score_range[0] < score_range[1]):
                raise InputError(f"score_range must be two numbers, the lower first, but is {score_range!r}.")
            ends = float(score_range[0]), float(score_range[1])
        width = high - low
        return cls(
            ends[0] if math.isfinite(ends[0]) else float(low if low < ends[1] else ends[1] - width),
            ends[1] if math.isfinite(ends[1]) else float(high if high > ends[0] else ends[0] + width),
            ends,
        )

    def shown(self, score: float) -> float:
        return self.ends[0] if score <= self.low else self.ends[1] if score >= self.high else score


def _amounts(name: str, amount: Amount, scores: Floats) -> Floats:
    if not callable(amount):
        return np.full(len(scores), amount, dtype=np.float64)
    values = []
    for score in scores.tolist():
        try:
            values.append(float(amount(score)))
        except (ArithmeticError, ValueError, TypeError) as error:
            raise InputError(f"{name}({score:g}) failed: {error}. Mend the function or narrow score_range.") from error
        require_number(f"{name}({score:g})", values[-1])
    return np.array(values, dtype=np.float64)


def _check_population(goods: object, bads: object, bad_rate: float) -> None:
    for name, distribution in (("goods", goods), ("bads", bads)):
        if not isinstance(distribution, Parametric):
            raise InputError(f"{name} must be a Normal, Gamma or Uniform, but is {distribution!r}.")
    require_number("bad_rate", bad_rate)
    if not 0 < bad_rate < 1:
        raise InputError(f"bad_rate must be a share above 0 and below 1, such as 0.05 for 5%, but is {bad_rate!r}.")


def _check_payoffs(payoffs: object) -> None:
    if not isinstance(payoffs, Payoffs):
        raise InputError(f"payoffs must be a Payoffs, but is {payoffs!r}.")
    for name, amount in dataclasses.asdict(payoffs).items():
        require_number(name, amount)
    if payoffs.gain <= 0:
        raise InputError(
            f"good_accepted ({payoffs.good_accepted}) must be above good_rejected ({payoffs.good_rejected}), "
            "or there is nothing to gain by lending."
        )
    if payoffs.loss <= 0:
        raise InputError(
            f"bad_accepted ({payoffs.bad_accepted}) must be below bad_rejected ({payoffs.bad_rejected}). "
            "Payoffs are signed: write a loss as a negative number."
        )
