"""How sure the most profitable cut-off is, by resampling the bins.

Resampling accounts moves each group's summed margin by a nearly normal amount whose variance is the sum of its squared
margins. So a resampled profit curve is the observed one plus a random walk, and no rescan is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sqlcut.fits.bins import Floats, per, running_total
from sqlcut.fits.skew import skewed_margins

RESAMPLES = 1000
_EVEN_STEPS = 120
_STEPS_NEAR_BEST = 50
_MOST_STEPS = _EVEN_STEPS + 2 * _STEPS_NEAR_BEST
_SMOOTHING = 1.5
"""The kernel bandwidth, in standard deviations of the resampled peak. benchmarks/intervals.py shows the coverage."""


@dataclass(frozen=True)
class ClassSums:
    """One class's sums in each bin, best bin first."""

    weight: Floats
    margin: Floats
    gross: Floats
    """The sum of absolute margins."""
    square: Floats
    """Of each account's weighted margin."""
    mean_margin: float
    """Over the bins."""
    base: float
    """The mean payoff of a rejected account."""
    effective: float
    """Kish's sample size of the whole class."""
    total: float
    """The class's whole weight, with those whom no cut-off accepts."""
    inferred: Floats
    """The part of `weight` that is expected and not seen."""

    @property
    def effective_in_reach(self) -> float:
        """The share of `effective` that some cut-off accepts."""
        return self.effective * float(self.weight.sum()) / self.total if self.total else 0.0


@dataclass(frozen=True, eq=False)
class InferenceError:
    """Draws of how far the inferred bads could be off, as a share of them, from the error in the risk model."""

    lows: Floats
    """The lowest oriented score of each group of applicants, best group first."""
    draws: Floats
    """A row for those with no score, and one for each group."""
    overall: Floats
    """Of all of them together."""


@dataclass(frozen=True)
class Uncertainty:
    strictest: int
    """With `loosest`, the ends of the 95% interval for the cut-off, as numbers of bins accepted."""
    loosest: int
    optimism: float
    """How much more the cut-off earns on the accounts that chose it than it can expect on others."""
    profit_margins: tuple[float, float]
    """How far the 95% interval for profit reaches below its centre, and above."""
    chances: list[float | None]
    """That it truly beats each rival; None where the rival is the same policy."""


def resample_best(
    classes: tuple[ClassSums, ClassSums],
    best: int,
    rivals: list[int],
    *,
    bad_rate_known: bool,
    seed: int,
    errors: tuple[Floats, np.ndarray] | None = None,
    extras: Sequence[tuple[float, float]] = (),
) -> Uncertainty:
    """`best` and `rivals` are cut-offs, as numbers of bins accepted.

    The first entry of each class's sums is no bin: it holds those whom every cut-off accepts. With inferred outcomes,
    `errors` is the draws of an `InferenceError`, and the row of them for each entry. `extras` has, for each rival, the
    summed margins and squared margins of any accounts that it alone accepts.
    """
    good, bad = classes
    accepted, observed = (running_total((good.weight + bad.weight)[1:]), running_total((good.margin + bad.margin)[1:]))
    edges = _edges(accepted, [best, *rivals])
    unseen, bias = _inference_noise(classes, edges, *errors) if errors else (0 * good.weight, np.zeros((1, len(edges))))
    spread = np.sqrt(np.maximum(np.diff(running_total((good.square + bad.square + unseen)[1:])[edges]), 0))
    noise = np.zeros((RESAMPLES, len(edges)))
    np.cumsum(_normals(seed, len(spread)) * spread, axis=1, out=noise[:, 1:])
    shift = bias - bias[:, :1]
    noise += shift

    # Resampling about the observed curve would take its lucky peak for real, and give intervals that are too short.
    # So the curve is first smoothed over as far as the peak wanders.
    wander = float(np.std(accepted[edges][np.argmax(observed[edges] + noise, axis=1)]))
    truth = smoothed(accepted[edges], observed[edges], _SMOOTHING * wander)
    picks, optimum = np.argmax(truth + noise, axis=1), int(np.argmax(truth))
    # A walk that is seen only at the edges peaks higher between them (Siegmund's correction).
    between = 0.5826 * spread * (1 - np.diff(edges) ** -0.5)
    luck = noise[np.arange(RESAMPLES), picks] + np.convolve(between, [0.5, 0.5])[picks]

    def chance_to_beat(rival: int, margin: float = 0.0, square: float = 0.0) -> float | None:
        at_rival = int(np.searchsorted(edges, rival))
        if rival == best and not square:
            return None
        differs = picks != at_rival
        error = (luck - noise[:, at_rival])[differs] if differs.any() and rival != best else np.zeros(1)
        if square:
            error = np.resize(error, RESAMPLES) + np.random.default_rng([seed, 2]).normal(0, square**0.5, RESAMPLES)
        return float(np.mean(error < observed[best] - observed[rival] - margin))

    # Luck is averaged in standard deviations, since a cut-off that accepts few accounts has little room for it.
    room = np.sqrt(running_total(spread**2) + shift.var(axis=0))
    has_room = room[picks] > 0
    flattery = luck[has_room] / room[picks[has_room]]
    if has_room.all() and room[optimum]:
        flattery -= noise[:, optimum] / room[optimum]  # This averages zero, and takes away most of the scatter.
    optimism = float(flattery.mean() * room[np.searchsorted(edges, best)]) if has_room.any() else 0.0
    # The true optimum trails the observed best by no more than luck alone would make it trail.
    allowance = np.quantile(luck - noise[:, optimum] + truth[picks] - truth[optimum], 0.95)
    plausible = np.flatnonzero(observed >= observed[best] - max(allowance, 0))
    inferred_variance = unseen[: best + 1].sum() + bias[:, np.searchsorted(edges, best)].var()
    below, above = profit_margins(classes, np.array([best]), bad_rate_known, inferred_variance)
    return Uncertainty(
        strictest=int(plausible[0]),
        loosest=int(plausible[-1]),
        optimism=max(0.0, optimism),
        profit_margins=(float(below[0]), float(above[0])),
        chances=[chance_to_beat(rival, *(extras[i] if extras else ())) for i, rival in enumerate(rivals)],
    )


def _normals(seed: int, steps: int) -> Floats:
    """A row of standard normals for each resample. Every curve draws the same ones, so they are drawn only once."""
    return _drawn(seed, max(steps, _MOST_STEPS))[: RESAMPLES * steps].reshape(RESAMPLES, steps)


@lru_cache(1)
def _drawn(seed: int, steps: int) -> Floats:
    return np.random.default_rng(seed).standard_normal(RESAMPLES * steps)


def _inference_noise(
    classes: tuple[ClassSums, ClassSums], edges: np.ndarray, draws: Floats, rows: np.ndarray
) -> tuple[Floats, Floats]:
    """What inference adds to the noise of a book whose outcomes were all seen, by Rubin's rule.

    First each entry's variance from the outcomes that are still to come. Then draws of the error in profit at each
    edge, from the error in their expected number, which all entries share.
    """
    good, bad = classes
    open_weight = per(good.inferred * bad.inferred, good.inferred + bad.inferred)
    unseen = open_weight * (np.sqrt(per(good.square, good.weight)) + np.sqrt(per(bad.square, bad.weight))) ** 2
    swing = running_total(bad.inferred * (per(bad.margin, bad.weight) - per(good.margin, good.weight)))
    bounds = np.searchsorted(rows, np.arange(len(draws) + 1))
    accepted_swing = swing[np.clip(edges + 1, bounds[:-1, None], bounds[1:, None])] - swing[bounds[:-1, None]]
    return unseen, draws.T @ accepted_swing


def smoothed(accepted: Floats, profit: Floats, bandwidth: float) -> Floats:
    """The curve whose slope is a kernel average of the observed one's."""
    if not bandwidth:
        return profit
    steps = np.diff(accepted)
    middles = accepted[1:] - steps / 2
    kernel = np.exp(-0.5 * ((middles[:, None] - middles) / bandwidth) ** 2)
    return running_total(steps * (kernel @ np.diff(profit)) / np.maximum(kernel @ steps, np.finfo(float).tiny))


def _edges(accepted: Floats, kept: list[int]) -> np.ndarray:
    """The cut-offs to resample at: evenly spread, and ever closer together toward the best, which is `kept[0]`."""
    if len(accepted) <= _MOST_STEPS:
        return np.arange(len(accepted))
    offsets = accepted[-1] * np.geomspace(1e-4, 0.1, _STEPS_NEAR_BEST)
    targets = [np.linspace(0, accepted[-1], _EVEN_STEPS), accepted[kept[0]] - offsets, accepted[kept[0]] + offsets]
    found = np.searchsorted(accepted, np.concatenate(targets)).clip(0, len(accepted) - 1)
    return np.unique(np.concatenate([found, kept, [0, len(accepted) - 1]]))


def profit_margins(
    classes: tuple[ClassSums, ClassSums], cutoffs: np.ndarray, bad_rate_known: bool, more_variance: float = 0.0
) -> tuple[Floats, Floats]:
    """How far the 95% interval for total profit reaches below and above it, at fixed cut-offs, for a like book."""

    def accepted(sums: Floats) -> Floats:
        return np.asarray(np.cumsum(sums)[cutoffs])

    present = [sums for sums in classes if sums.effective]
    means = [sums.base + accepted(sums.margin) / sums.total for sums in present]
    overall = np.average(means, axis=0, weights=[sums.total for sums in present])
    variance = np.zeros(len(cutoffs))
    for mean, sums in zip(means, present, strict=True):
        variance += accepted(sums.square) - accepted(sums.margin) ** 2 / sums.effective
        if not bad_rate_known:
            variance += (mean - overall) ** 2 * sums.total**2 / sums.effective
    bad = classes[1]
    next_loss = np.where(accepted(classes[0].weight + bad.weight) > 0, _unseen_loss(bad), 0.0)
    return skewed_margins(np.maximum(variance, 0) + more_variance, accepted(bad.gross), accepted(bad.square), next_loss)


def _unseen_loss(bad: ClassSums) -> float:
    """The size of loss that carries the variance, E[loss³] / E[loss²], were the losses lognormal.

    A small book has seldom seen one so large. With equal losses, it is that loss.
    """
    gross, square = float(bad.gross.sum()), float(bad.square.sum())
    return square / gross * max(1, bad.effective_in_reach * square / gross**2) if gross else 0.0
