"""Expected maximum profit when the return on a good is uncertain too."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sqlcut.fits.bins import Bins, Floats
from sqlcut.fits.emp import Emp, EmpParameters, sum_over_hull
from sqlcut.fits.payoffs import NotApplicable

# Under 1 the Weibull density is infinite at 0. With no upper limit it could close in on one common return.
_LEAST_SHAPE, _GREATEST_SHAPE = 1.0, 50.0
_MOST_RETURNS = 400


@dataclass(frozen=True)
class GainDistribution:
    """The return on a good: Weibull with probability `weibull_share`, otherwise exponential."""

    exponential_mean: float
    weibull_share: float = 0.0
    weibull_shape: float = 1.0
    weibull_scale: float = 1.0

    @property
    def mean(self) -> float:
        return float(self.partial_moment(1, np.array([np.inf]))[0])

    def partial_moment(self, power: int, limit: Floats) -> Floats:
        """E[return ** power, counting only returns under `limit`]."""
        total = np.zeros(limit.shape)
        for share, shape, scale in (
            (1 - self.weibull_share, 1.0, self.exponential_mean),
            (self.weibull_share, self.weibull_shape, self.weibull_scale),
        ):
            if share:
                order = 1 + power / shape
                with np.errstate(over="ignore"):
                    total += (
                        share * scale**power * math.gamma(order) * special.gammainc(order, (limit / scale) ** shape)
                    )
        return total


def exponential_gain(mean: float) -> GainDistribution:
    if not 0 < mean < math.inf:
        raise NotApplicable("no_trade_off")
    return GainDistribution(mean)


def fit_gain(returns: ArrayLike, weights: ArrayLike) -> GainDistribution:
    """Fit the mixture to a weighted histogram of the goods' returns.

    Neither of its parts allows a return of 0 or less, yet leaving such goods out would flatter the rest. So the form
    is fitted to the positive returns, and then scaled to have the mean of all returns.
    """
    values, shares = np.asarray(returns, dtype=np.float64), np.asarray(weights, dtype=np.float64)
    is_usable = np.isfinite(values) & (shares > 0)
    if not is_usable.any():
        raise NotApplicable("no_returns")
    values, shares = values[is_usable], shares[is_usable]
    exponential = exponential_gain(float(np.average(values, weights=shares)))
    values, shares = _coarsen(values[values > 0], shares[values > 0])
    if len(values) < 2:
        raise NotApplicable("zero_variance")
    # The likelihood has several peaks: start the Weibull part at low, middling and high returns.
    starts = values[np.searchsorted(np.cumsum(shares), [0.2, 0.5, 0.9])].tolist()
    _, mixture = max((_climb(values, shares, start) for start in starts), key=lambda result: result[0])
    shrink = exponential.exponential_mean / mixture.mean
    return GainDistribution(
        mixture.exponential_mean * shrink, mixture.weibull_share, mixture.weibull_shape, mixture.weibull_scale * shrink
    )


def _coarsen(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Rising returns and shares that sum to 1, merged into narrow bands of the logarithm."""
    logs = np.log(values)
    band = ((logs - logs.min()) / (np.ptp(logs) or 1) * _MOST_RETURNS).astype(np.intp)
    totals, sums = np.bincount(band, weights), np.bincount(band, weights * values)
    return sums[totals > 0] / totals[totals > 0], totals[totals > 0] / totals.sum()


def _climb(values: Floats, shares: Floats, scale: float) -> tuple[float, GainDistribution]:
    """Expectation-maximisation, with one Newton step for the shape in each round. Returns the mean log-likelihood."""
    logs = np.log(values)
    mean, share, shape, likelihood = float(shares @ values), 0.5, 2.0, -math.inf
    for _ in range(500):
        power = np.minimum(shape * (logs - math.log(scale)), 600)
        weibull = math.log(share * shape) + power - logs - np.exp(power)
        either = np.logaddexp(weibull, math.log((1 - share) / mean) - values / mean)
        previous, likelihood = likelihood, float(shares @ either)
        if abs(likelihood - previous) < 1e-9:
            break
        owned = shares * np.exp(weibull - either)
        rest = np.maximum(shares - owned, 0)
        if min(owned.sum(), rest.sum()) < 1e-9:
            break
        share, mean = float(owned.sum()), float(rest @ values / rest.sum())
        owned /= share
        tilted = owned * np.exp(power)
        tilted /= tilted.sum()
        centre = float(tilted @ logs)
        step = (1 / shape + float(owned @ logs) - centre) / (1 / shape**2 + float(tilted @ (logs - centre) ** 2))
        shape = min(max(shape + step, shape / 2, _LEAST_SHAPE), _GREATEST_SHAPE)
        scale *= math.pow(owned @ np.exp(np.minimum(shape * (logs - math.log(scale)), 600)), 1 / shape)
    return likelihood, GainDistribution(mean, share, shape, scale)


def emp_random_gain(bins: Bins, parameters: EmpParameters, gain: GainDistribution) -> Emp:
    """EMP and its reject rate, averaged over `gain`, which takes the place of `parameters.roi`.

    A hull edge is rejected when return < loss fraction / odds. Up to that jump its saving is a polynomial in the
    return, so the integral is a sum of partial moments and needs no quadrature.
    """
    bins.require_both_classes()
    fractions, chances, uniform = parameters.loss_distribution()

    def edge_value(odds: Floats) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore"):
            bads_per_good = 1 / odds
        under, first, second = (gain.partial_moment(power, bads_per_good) * odds**power for power in range(3))
        saving, chance = uniform * (under - 2 * first + second) / 2, uniform * (under - first)
        for part in np.array_split(np.arange(len(fractions)), len(fractions) * len(odds) // 1_000_000 + 1):
            limits = np.outer(bads_per_good, fractions[part])
            rejected = gain.partial_moment(0, limits)
            saving += (rejected * fractions[part] - odds[:, None] * gain.partial_moment(1, limits)) @ chances[part]
            chance += rejected @ chances[part]
        return saving, chance

    return sum_over_hull(bins, edge_value)
