"""How sure the most profitable cut-off is, by resampling the bins.

Resampling accounts moves each group's summed margin by a nearly normal amount whose variance is the sum of its squared
margins. So a resampled profit curve is the observed one plus a random walk, and no rescan is needed.
"""

from dataclasses import dataclass

import numpy as np

from sqlcut.fits.bins import Floats, running_total
from sqlcut.fits.fit import Z_95

_RESAMPLES = 1000
_EVEN_STEPS = 120
_STEPS_NEAR_BEST = 50


@dataclass(frozen=True)
class ClassSums:
    """One class's sums in each bin, best bin first."""

    weight: Floats
    margin: Floats
    square: Floats
    """Of each account's weighted margin."""
    base: float
    """The mean payoff of a rejected account."""
    effective: float
    """Kish's sample size."""


@dataclass(frozen=True)
class Uncertainty:
    strictest: int
    """With `loosest`, the ends of the 95% interval for the cut-off, as numbers of bins accepted."""
    loosest: int
    optimism: float
    """How much more the cut-off earns on the accounts that chose it than it can expect on others."""
    profit_margin: float
    """Half the width of the 95% interval for profit."""
    chances: list[float | None]
    """That it truly beats each rival; None where the rival is the same policy."""


def resample_best(
    classes: tuple[ClassSums, ClassSums], best: int, rivals: list[int], *, bad_rate_known: bool, seed: int
) -> Uncertainty:
    """`best` and `rivals` are cut-offs, as numbers of bins accepted."""
    good, bad = classes
    edges = _edges(running_total(good.weight + bad.weight), [best, *rivals])
    profit = running_total(good.margin + bad.margin)[edges]
    spread = np.sqrt(np.maximum(np.diff(running_total(good.square + bad.square)[edges]), 0))
    noise = np.zeros((_RESAMPLES, len(edges)))
    np.cumsum(np.random.default_rng(seed).standard_normal((_RESAMPLES, len(spread))) * spread, axis=1, out=noise[:, 1:])
    picks = np.argmax(profit + noise, axis=1)
    luck = noise[np.arange(_RESAMPLES), picks]
    at_best = int(np.searchsorted(edges, best))

    def chance_to_beat(rival: int) -> float | None:
        at_rival = int(np.searchsorted(edges, rival))
        if at_rival == at_best:
            return None
        error = (luck - noise[:, at_rival])[picks != at_rival]
        return float(np.mean(error < profit[at_best] - profit[at_rival])) if len(error) else None

    # The true optimum is a cut-off that trails the observed best by no more than luck alone would make it trail.
    allowance = np.quantile(luck + profit[picks] - noise[:, at_best] - profit[at_best], 0.95)
    plausible = np.flatnonzero(profit >= profit[at_best] - _ALLOWANCE_FACTOR * allowance)
    # Noise at any fixed cut-off averages zero; taking it away leaves the same mean with less scatter.
    optimism = max(0.0, float(np.mean(luck - noise[:, at_best])))
    return Uncertainty(
        strictest=int(edges[plausible[0]]),
        loosest=int(edges[plausible[-1]]),
        optimism=optimism,
        profit_margin=Z_95 * float(np.sqrt(_profit_variance(classes, best, bad_rate_known))),
        chances=[chance_to_beat(rival) for rival in rivals],
    )


_ALLOWANCE_FACTOR = 1.0


def _edges(accepted: Floats, kept: list[int]) -> np.ndarray:
    """The cut-offs to resample at: evenly spread, and ever closer together toward the best, which is `kept[0]`."""
    if len(accepted) <= _EVEN_STEPS + 2 * _STEPS_NEAR_BEST:
        return np.arange(len(accepted))
    offsets = accepted[-1] * np.geomspace(1e-4, 0.1, _STEPS_NEAR_BEST)
    targets = [np.linspace(0, accepted[-1], _EVEN_STEPS), accepted[kept[0]] - offsets, accepted[kept[0]] + offsets]
    found = np.searchsorted(accepted, np.concatenate(targets)).clip(0, len(accepted) - 1)
    return np.unique(np.concatenate([found, kept, [0, len(accepted) - 1]]))


def _profit_variance(classes: tuple[ClassSums, ClassSums], best: int, bad_rate_known: bool) -> float:
    """Of total profit at a fixed cut-off, for a book of the same size."""
    present = [(sums, float(sums.weight.sum())) for sums in classes if sums.effective]
    means = [sums.base + float(sums.margin[:best].sum()) / weight for sums, weight in present]
    overall = sum(mean * weight for mean, (_, weight) in zip(means, present, strict=True)) / sum(w for _, w in present)
    variance = 0.0
    for mean, (sums, weight) in zip(means, present, strict=True):
        variance += float(sums.square[:best].sum()) - float(sums.margin[:best].sum()) ** 2 / sums.effective
        if not bad_rate_known:
            variance += (mean - overall) ** 2 * weight**2 / sums.effective
    return max(variance, 0.0)
