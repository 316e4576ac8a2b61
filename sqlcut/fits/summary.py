"""From an optimum on the scale of a fit to the figures published on the score's own scale."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sqlcut.fits.bins import Bins, Floats
from sqlcut.fits.fit import Z_95, Fit
from sqlcut.fits.optimum import Best, ProfitModel
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.fits.scales import SCALES, Scale

# A model fits poorly when it misplaces this share of a class, and Kolmogorov's test at 1% says it is not chance.
_MATERIAL_DISTANCE = 0.05
_KOLMOGOROV_99 = 1.63


@dataclass(frozen=True)
class ScoreRange:
    """The observed scores, unoriented: `lowest` to `highest` as they are, `low` to `high` on the scale of the fit."""

    scale: Scale
    lowest: float
    highest: float
    low: float
    high: float

    @classmethod
    def of(cls, bins: Bins, scale_name: str) -> "ScoreRange":
        scale = SCALES[scale_name]
        lowest, highest = sorted([bins.direction * float(bins.low[-1]), bins.direction * float(bins.high[0])])
        if not (scale.low < lowest and highest < scale.high):
            raise NotApplicable("outside_scale")
        low, high = scale.forward(np.array([lowest, highest])).tolist()
        if max(-low, high) > 1e100:  # Squares would overflow.
            raise NotApplicable("outside_scale")
        return cls(scale, lowest, highest, low, high)

    def scores(self, values: ArrayLike) -> Floats:
        """Back on the score's own scale and within the range. An end comes back as observed, with no rounding."""
        at = np.array(values, dtype=np.float64, ndmin=1)
        inside = np.clip(self.scale.inverse(np.clip(at, self.low, self.high)), self.lowest, self.highest)
        return np.where(at <= self.low, self.lowest, np.where(at >= self.high, self.highest, inside))

    def pair(self, values: tuple[float, float] | None) -> tuple[float, float] | tuple[None, None]:
        if values is None:
            return None, None
        low, high = self.scores(values).tolist()
        return low, high


def summarise(
    model: ProfitModel,
    best: Best,
    bins: Bins,
    span: ScoreRange,
    *,
    interval: tuple[float, float] | None,
    bad_rate_known: bool,
) -> Fit:
    """`interval` is the cut-off's 95% interval on the scale of the fit, before it is clipped to the range."""
    at_cutoff = span.scores(best.cutoff)
    cutoff = float(at_cutoff[0])
    near_optimal, taylor, sure = span.pair(best.near_optimal), span.pair(best.taylor), span.pair(interval)
    cutoff_se = stationary_point = None
    if interval is not None:
        cutoff_se = (interval[1] - interval[0]) / (2 * Z_95) / float(span.scale.slope(at_cutoff)[0])
    if best.stationary_point is not None:
        with np.errstate(over="ignore"):
            stationary_point = float(_finite(span.scale.inverse(np.array([best.stationary_point])))[0])
    observed = np.cumsum(bins.good), np.cumsum(bins.bad)
    distances = _distances(model, bins, span, observed)
    sizes = bins.effective_goods, bins.effective_bads
    intervals = span.scores(best.acceptance_set).reshape(-1, 2).tolist()
    return Fit(
        threshold=math.inf if best.policy == "reject_all" else bins.direction * cutoff,
        policy=best.policy,
        cutoff=cutoff,
        stationary_point=None if stationary_point is None or math.isnan(stationary_point) else stationary_point,
        near_optimal_low=near_optimal[0],
        near_optimal_high=near_optimal[1],
        taylor_low=taylor[0],
        taylor_high=taylor[1],
        cutoff_se=cutoff_se,
        cutoff_low=sure[0],
        cutoff_high=sure[1],
        profit=best.profit,
        profit_se=float(model.stakes.profit_se(*model.accepted(best.cutoff), bins, bad_rate_known)[0]),
        cost_ratio=model.stakes.cost_ratio,
        shape=best.shape,
        position=best.position,
        good_mean=model.goods.mean,
        bad_mean=model.bads.mean,
        good_stddev=model.goods.stddev,
        bad_stddev=model.bads.stddev,
        fit_distance=max(distances),
        fits_poorly=any(
            distance > max(_MATERIAL_DISTANCE, _KOLMOGOROV_99 / math.sqrt(size))
            for distance, size in zip(distances, sizes, strict=True)
        ),
        acceptance_set=[(low, high) for low, high in intervals],
        curve=_curve(model, _curve_points(best, bins, span, observed), bins, span, bad_rate_known),
    )


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _distances(model: ProfitModel, bins: Bins, span: ScoreRange, observed: tuple[Floats, Floats]) -> list[float]:
    """Each class's largest gap between fitted and observed shares accepted, to within 0.001.

    They are compared half-way between neighbouring bins, so the steps of a whole-number score are no misfit.
    """
    if len(bins.low) < 2:
        return [0.0, 0.0]
    distances = []
    for distribution, accepted in zip((model.goods, model.bads), observed, strict=True):
        steps = np.searchsorted(accepted, np.linspace(0, accepted[-1], 1001))
        last = np.unique(np.clip(np.append(steps, steps - 1), 0, len(accepted) - 2))
        between = span.scale.forward(bins.direction * (bins.low[last] / 2 + bins.high[last + 1] / 2))
        fitted = distribution.share_above(between) if bins.direction > 0 else distribution.share_below(between)
        distances.append(float(np.abs(fitted - accepted[last] / accepted[-1]).max()))
    return distances


def _curve_points(best: Best, bins: Bins, span: ScoreRange, observed: tuple[Floats, Floats]) -> Floats:
    """Half are spread evenly and half follow the accounts, so that a far outlier cannot take them all."""
    rows = np.concatenate([np.searchsorted(total, np.linspace(0.01, 0.99, 50) * total[-1]) for total in observed])
    crowded = np.unique(span.scale.forward(bins.direction * bins.low[rows]))
    return np.unique(np.concatenate([np.linspace(span.low, span.high, 200 - len(crowded)), crowded, [best.cutoff]]))


def _curve(model: ProfitModel, points: Floats, bins: Bins, span: ScoreRange, bad_rate_known: bool) -> dict[str, Floats]:
    scores, distinct = np.unique(span.scores(points), return_index=True)
    points = points[distinct]
    stakes = model.stakes
    goods, bads = model.accepted(points)
    profit = stakes.profit(goods, bads)
    margin = Z_95 * stakes.profit_se(goods, bads, bins, bad_rate_known)
    with np.errstate(over="ignore", invalid="ignore"):
        stretch = span.scale.slope(scores)
        ratio = np.exp(model.log_likelihood_ratio(points))
        return {
            "cutoff": scores,
            "true_positive_rate": goods,
            "false_positive_rate": bads,
            "accept_rate": stakes.accept_rate(goods, bads),
            "profit": profit,
            "profit_low": profit - margin,
            "profit_high": profit + margin,
            "good_density": _finite(np.exp(model.goods.log_density(points)) * stretch),
            "bad_density": _finite(np.exp(model.bads.log_density(points)) * stretch),
            "bad_probability": stakes.bad_rate / (stakes.bad_rate + (1 - stakes.bad_rate) * ratio),
            "likelihood_ratio": _finite(ratio),
        }
