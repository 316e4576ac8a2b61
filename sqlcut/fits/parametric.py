"""Cut-offs from normal or gamma distributions, fitted to each class by maximum likelihood."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sqlcut.fits.bins import Bins, Floats
from sqlcut.fits.distributions import Gamma, Normal, landmarks
from sqlcut.fits.fit import Z_95, Fit, Stakes, log_odds_variance
from sqlcut.fits.optimum import ProfitModel, optimise
from sqlcut.fits.payoffs import NotApplicable, Payoffs
from sqlcut.fits.summary import ScoreRange, summarise

MODELS = ("normal", "normal_unequal", "gamma", "gamma_unequal")


@dataclass(frozen=True)
class Moments:
    """One class's unoriented scores, on the scale of the fit."""

    weight: float
    mean: float
    variance: float
    """Divided by the whole weight, with no correction for sample size."""
    mean_log: float
    """NaN when any value is 0 or less."""


def moments_of(bins: Bins, scale: str) -> tuple[Moments, Moments]:
    """The goods' and the bads' moments, with each bin's accounts at its midpoint."""
    bins.require_both_classes()
    values = ScoreRange.of(bins, scale).scale.forward(bins.midpoints)
    return _moments(values, bins.good), _moments(values, bins.bad)


def _moments(values: Floats, weights: Floats) -> Moments:
    rows = np.flatnonzero(weights)
    values, weights = values[rows], weights[rows]
    weight = float(weights.sum())
    mean = float((weights * values).sum()) / weight
    variance = float((weights * (values - mean) ** 2).sum()) / weight
    mean_log = float((weights * np.log(values)).sum()) / weight if values.min() > 0 else math.nan
    return Moments(weight, mean, variance, mean_log)


def fit_parametric(
    model: str,
    bins: Bins,
    payoffs: Payoffs,
    *,
    scale: str = "linear",
    tolerance: float,
    tolerance_amount: float | None = None,
    bad_rate_known: bool = False,
    payoff_variance: float = 0.0,
) -> Fit:
    """Fit one of `MODELS` and find its best cut-off.

    `payoff_variance` is the sampling variance of ln(loss / gain), for payoffs that are means of amounts which vary by
    account. It widens the cut-off's interval.
    """
    if model not in MODELS:
        raise ValueError(f"{model!r} is not one of {MODELS}")
    stakes = Stakes.of(bins, payoffs)
    span = ScoreRange.of(bins, scale)
    if model.startswith("gamma") and span.low <= 0:
        raise NotApplicable("non_positive_scores")
    good, bad = moments_of(bins, scale)
    is_pooled = not model.endswith("_unequal")
    varies = [_varies(bins, bins.good, good), _varies(bins, bins.bad, bad)]
    if span.low == span.high or not (any(varies) if is_pooled else all(varies)):
        raise NotApplicable("zero_variance")

    bad_share = bad.weight / (good.weight + bad.weight) if is_pooled else None
    goods, bads = (_gammas if model.startswith("gamma") else _normals)(good, bad, bad_share)
    profit_model = ProfitModel(goods, bads, stakes, bins.direction)
    best = optimise(
        profit_model,
        landmarks(goods, bads),
        span.low,
        span.high,
        tolerance=tolerance,
        tolerance_amount=tolerance_amount,
    )
    interval = None
    if best.policy == "threshold":
        cost_variance = log_odds_variance(bins, bad_rate_known) + payoff_variance
        interval = _interval(goods, bads, best.cutoff, bins, bad_share, cost_variance)
    fit = summarise(profit_model, best, bins, span, interval=interval, bad_rate_known=bad_rate_known)
    if isinstance(goods, Gamma) and isinstance(bads, Gamma):
        return dataclasses.replace(
            fit, good_shape=goods.shape, bad_shape=bads.shape, good_scale=goods.scale, bad_scale=bads.scale
        )
    return fit


def _varies(bins: Bins, weights: Floats, moments: Moments) -> bool:
    """Whether a class has more than one score. Sums alone cannot tell: their rounding leaves a trace of variance."""
    if not (math.isfinite(moments.mean) and math.isfinite(moments.variance)):
        raise NotApplicable("outside_scale")
    if np.count_nonzero(weights) == 1 and (bins.low == bins.high)[np.argmax(weights)]:
        return False
    return moments.variance > 0 and math.sqrt(moments.variance) > 1e-14 * abs(moments.mean)


def _pool(good: float, bad: float, bad_share: float | None) -> tuple[float, float]:
    if bad_share is None:
        return good, bad
    pooled = (1 - bad_share) * good + bad_share * bad
    return pooled, pooled


def _normals(good: Moments, bad: Moments, bad_share: float | None) -> tuple[Normal, Normal]:
    good_variance, bad_variance = _pool(max(good.variance, 0), max(bad.variance, 0), bad_share)
    return Normal(good.mean, math.sqrt(good_variance)), Normal(bad.mean, math.sqrt(bad_variance))


def _gammas(good: Moments, bad: Moments, bad_share: float | None) -> tuple[Gamma, Gamma]:
    good_shape, bad_shape = map(_gamma_shape, _pool(_log_gap(good), _log_gap(bad), bad_share))
    return Gamma(good_shape, good.mean / good_shape), Gamma(bad_shape, bad.mean / bad_shape)


def _log_gap(moments: Moments) -> float:
    """ln(mean) - mean(ln), which alone decides the likeliest shape."""
    if math.isnan(moments.mean_log):
        raise NotApplicable("non_positive_scores")
    gap = math.log(moments.mean) - moments.mean_log
    return gap if gap > 1e-8 else moments.variance / moments.mean**2 / 2


def _gamma_shape(log_gap: float) -> float:
    """Solve ln(shape) - digamma(shape) = log_gap, by Newton's method on 1/shape from Minka's first guess."""
    if log_gap < 1e-10:  # The log density would be lost in rounding.
        raise NotApplicable("zero_variance")
    shape = (3 - log_gap + math.sqrt((log_gap - 3) ** 2 + 24 * log_gap)) / (12 * log_gap)
    for _ in range(5 if shape < 1e4 else 0):  # The guess is exact in the limit of large shapes.
        excess = math.log(shape) - float(special.digamma(shape)) - log_gap
        shape = 1 / (1 / shape + excess / (shape - shape**2 * float(special.polygamma(1, shape))))
    return shape


def _interval(
    goods: Normal | Gamma,
    bads: Normal | Gamma,
    cutoff: float,
    bins: Bins,
    bad_share: float | None,
    cost_variance: float,
) -> tuple[float, float] | None:
    """The delta method. At the cut-off ln(likelihood ratio) = ln(cost ratio): its error is theirs over the slope."""
    (good_mean, good_spread), (bad_mean, bad_spread) = goods.sensitivity(cutoff), bads.sensitivity(cutoff)
    if bad_share is not None:
        shared = good_spread - bad_spread
        good_spread, bad_spread = (1 - bad_share) * shared, bad_share * shared
    variance = cost_variance
    variance += (good_mean**2 + good_spread**2) / bins.effective_goods
    variance += (bad_mean**2 + bad_spread**2) / bins.effective_bads
    at = np.array([cutoff])
    slope = abs(float((goods.log_density_slope(at) - bads.log_density_slope(at))[0]))
    margin = Z_95 * math.sqrt(variance) / slope if slope else math.inf
    return (cutoff - margin, cutoff + margin) if math.isfinite(margin) else None
