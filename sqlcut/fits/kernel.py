"""Cut-offs from Gaussian-kernel estimates of each class's distribution."""

import dataclasses
import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sqlcut.fits.bandwidth import least_bandwidth, sheather_jones, silverman
from sqlcut.fits.bins import Bins, Floats, running_total
from sqlcut.fits.fit import Z_95, Fit, Shape, Stakes, log_odds_variance
from sqlcut.fits.optimum import ProfitModel, optimise
from sqlcut.fits.payoffs import NotApplicable, Payoffs
from sqlcut.fits.roots import run_around
from sqlcut.fits.summary import ScoreRange, summarise

Bandwidth = Literal["sheather_jones", "silverman"] | float

_RULES = {"sheather_jones": sheather_jones, "silverman": silverman}
_NODES_PER_BANDWIDTH = 12
_REACH = 6
"""Bandwidths beyond which a kernel is taken to have no mass: it has 1e-9."""
_WINDOW = 8.5
"""Bandwidths within which kernels are summed. Rounding decides which node is the last, so it must add nothing."""
_ROUGHNESS = 27 / (32 * math.sqrt(math.pi))
"""The integral of the square of the kernel behind `sharp_density`."""


class Smoothed:
    """A kernel estimate. Accounts are gathered on a fine lattice of which only the occupied nodes are kept, so an
    outlier or a sentinel value costs one node and does not coarsen the rest."""

    def __init__(self, values: Floats, shares: Floats, bandwidth: float) -> None:
        self.bandwidth = bandwidth
        self.mean = float((shares * values).sum())
        self.stddev = math.sqrt((shares * (values - self.mean) ** 2).sum() + bandwidth**2)
        step = bandwidth / _NODES_PER_BANDWIDTH
        place = values / step
        node = np.floor(place)
        starts = np.append(0, np.flatnonzero(node[1:] != node[:-1]) + 1)
        whole, upper = np.add.reduceat(shares, starts), np.add.reduceat(shares * (place - node), starts)
        nodes, slot = np.unique(np.append(node[starts], node[starts] + 1), return_inverse=True)
        masses = np.bincount(slot, np.append(whole - upper, upper)).astype(np.float64)
        self.nodes, self._masses = nodes[masses > 0] * step, masses[masses > 0]
        self._below, self._above = running_total(self._masses), running_total(self._masses[::-1])[::-1]
        in_reach = np.searchsorted(self.nodes, self.nodes + 2 * _WINDOW * bandwidth) - np.arange(len(self.nodes))
        self._window = min(int(in_reach.max()) + 3, len(self.nodes))

    def _over_windows(self, score: Floats, total: Callable[[Floats, Floats, NDArray[np.intp]], Floats]) -> Floats:
        """Apply `total` to the distances (in bandwidths), masses and first index of the nodes near each score.

        A window includes the nearest node on each side however far it is, which keeps log densities finite in gaps.
        """
        results = []
        for part in np.array_split(score, len(score) // 4096 + 1):
            first = np.searchsorted(self.nodes, part - _WINDOW * self.bandwidth) - 1
            first = np.clip(first, 0, len(self.nodes) - self._window)
            rows = first[:, None] + np.arange(self._window)
            distances = np.clip((part[:, None] - self.nodes[rows]) / self.bandwidth, -1e150, 1e150)
            results.append(total(distances, self._masses[rows], first))
        return np.concatenate(results)

    def share_below(self, score: Floats) -> Floats:
        def total(distances: Floats, masses: Floats, first: NDArray[np.intp]) -> Floats:
            return np.asarray(self._below[first] + (masses * special.ndtr(distances)).sum(axis=1))

        return np.minimum(self._over_windows(score, total), 1)

    def share_above(self, score: Floats) -> Floats:
        def total(distances: Floats, masses: Floats, first: NDArray[np.intp]) -> Floats:
            return np.asarray(self._above[first + self._window] + (masses * special.ndtr(-distances)).sum(axis=1))

        return np.minimum(self._over_windows(score, total), 1)

    def log_density(self, score: Floats) -> Floats:
        def total(distances: Floats, masses: Floats, _: object) -> Floats:
            kernels, nearest = _relative_kernels(distances)
            return np.asarray(np.log((masses * kernels).sum(axis=1)) - nearest)

        return self._over_windows(score, total) - math.log(self.bandwidth * math.sqrt(2 * math.pi))

    def log_density_slope(self, score: Floats) -> Floats:
        def total(distances: Floats, masses: Floats, _: object) -> Floats:
            weights = masses * _relative_kernels(distances)[0]
            return np.asarray(-(weights * distances).sum(axis=1) / weights.sum(axis=1))

        return self._over_windows(score, total) / self.bandwidth

    def sharp_density(self, score: Floats) -> Floats:
        """The density less its smoothing bias, bandwidth² · curvature / 2. It is noisier, and can dip under 0."""

        def total(distances: Floats, masses: Floats, _: object) -> Floats:
            squares = np.minimum(distances**2, 1000)
            return np.asarray((masses * (3 - squares) / 2 * np.exp(-squares / 2)).sum(axis=1))

        return self._over_windows(score, total) / (self.bandwidth * math.sqrt(2 * math.pi))

    def landmarks(self) -> Floats:
        """Scores a third of a bandwidth apart, wherever there are accounts nearby."""
        step = self.bandwidth / 3
        occupied = np.unique(np.round(self.nodes / step))
        return np.asarray(np.unique(occupied[:, None] + np.arange(-6, 7, 3)) * step)


def _relative_kernels(distances: Floats) -> tuple[Floats, Floats]:
    """Kernel heights as shares of each row's highest, which cannot all underflow, and minus the log of that highest."""
    exponents = distances**2 / 2
    nearest = exponents.min(axis=1)
    return np.exp(np.maximum(nearest[:, None] - exponents, -700)), nearest


def fit_kernel(
    bins: Bins,
    payoffs: Payoffs,
    *,
    scale: str = "linear",
    tolerance: float,
    tolerance_amount: float | None = None,
    bandwidth: Bandwidth = "sheather_jones",
    bad_rate_known: bool = False,
    payoff_variance: float = 0.0,
) -> Fit:
    """Smooth each class and find the best cut-off. A bandwidth given as a number is on the scale of the fit.

    Smoothing blurs the classes together, so `profit` runs a little low. `cutoff_se` is the interval's width over 3.92.
    `payoff_variance` is as for `fit_parametric`.
    """
    if not (bandwidth in _RULES if isinstance(bandwidth, str) else 0 < bandwidth < math.inf):
        raise ValueError(f"bandwidth must be positive or one of {list(_RULES)}, not {bandwidth!r}")
    stakes = Stakes.of(bins, payoffs)
    span = ScoreRange.of(bins, scale)
    if span.low == span.high:
        raise NotApplicable("zero_variance")
    rising = slice(None, None, -bins.direction)
    values = span.scale.forward(bins.midpoints)[rising]
    goods = _smooth(values, bins.good[rising], bins.effective_goods, bandwidth)
    bads = _smooth(values, bins.bad[rising], bins.effective_bads, bandwidth)
    model = ProfitModel(goods, bads, stakes, bins.direction)

    # Half the mass of an end score is smoothed past it, so accept-all and reject-all lie outside the observed range.
    spill = _REACH * max(goods.bandwidth, bads.bandwidth)
    points = np.union1d(goods.landmarks(), bads.landmarks())
    best = optimise(
        model, points, span.low - spill, span.high + spill, tolerance=tolerance, tolerance_amount=tolerance_amount
    )
    worst, top = (bins.direction * end for end in (span.low, span.high)[:: bins.direction])
    interval = None
    if bins.direction * best.cutoff <= worst:
        best = dataclasses.replace(best, policy="accept_all", shape=_at_end(best.shape, "accept_all_end"))
    elif bins.direction * best.cutoff > top:
        best = dataclasses.replace(best, policy="reject_all", shape=_at_end(best.shape, "reject_all_end"))
    else:
        cost_variance = log_odds_variance(bins, bad_rate_known) + payoff_variance
        inside = np.unique(np.clip(points, span.low, span.high))
        interval = _interval(model, goods, bads, bins, cost_variance, best.cutoff, inside)
    observed = [(low, high) for low, high in best.acceptance_set if high >= span.low and low <= span.high]
    best = dataclasses.replace(best, acceptance_set=observed)
    fit = summarise(model, best, bins, span, interval=interval, bad_rate_known=bad_rate_known)
    return dataclasses.replace(fit, good_bandwidth=goods.bandwidth, bad_bandwidth=bads.bandwidth)


def _at_end(shape: Shape, end: Shape) -> Shape:
    return shape if shape == "several_peaks" else end


def _smooth(values: Floats, weights: Floats, size: float, bandwidth: Bandwidth) -> Smoothed:
    rows = np.flatnonzero(weights)
    values, shares = values[rows], weights[rows] / weights.sum()
    if isinstance(bandwidth, str):
        if values[-1] - values[0] <= max(1e-14 * abs(values[0]), 1e-100):
            raise NotApplicable("zero_variance")
        bandwidth = max(_RULES[bandwidth](values, shares, size), least_bandwidth(values, shares))
    return Smoothed(values, shares, bandwidth)


def _interval(
    model: ProfitModel, goods: Smoothed, bads: Smoothed, bins: Bins, cost_variance: float, cutoff: float, points: Floats
) -> tuple[float, float]:
    """From the cut-off out to the first scores that clearly lose and that clearly pay, each by a test at 2.5%.

    The delta method would divide by the slope of a kernel density, which is too noisy to trust. It would also miss
    that the rarer class is smoothed more, which pulls the cut-off aside by about as much as chance does.
    """
    stakes = model.stakes
    good_noise, bad_noise = stakes.gain * _ROUGHNESS / goods.bandwidth, stakes.loss * _ROUGHNESS / bads.bandwidth
    good_error, bad_error = good_noise / bins.effective_goods, bad_noise / bins.effective_bads

    def is_too_close_to_call(score: Floats) -> NDArray[np.bool_]:
        gain, loss = stakes.gain * goods.sharp_density(score), stakes.loss * bads.sharp_density(score)
        # Var(density) = (density · roughness / bandwidth - density²) / size, taken at the level common to both if
        # the score broke even.
        level = np.maximum(gain * bad_error + loss * good_error, 0) / (good_error + bad_error)
        variance = level * np.maximum(good_noise - level, 0) / bins.effective_goods
        variance += level * np.maximum(bad_noise - level, 0) / bins.effective_bads
        side = model.direction * np.sign(score - cutoff)
        return np.asarray(side * (gain - loss) <= Z_95 * np.sqrt(variance + level**2 * cost_variance))

    return run_around(is_too_close_to_call, cutoff, points)
