"""Areas under ROC curves, and DeLong's standard errors, from every single score.

An account's placement is the share of the other class that a score ranks it rightly against, ties counting half.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats, Places


@dataclass(frozen=True)
class PairedAreas:
    accounts: int
    auc: float | None = None
    other_auc: float | None = None
    se: float | None = None
    """Of their difference."""

    @property
    def z(self) -> float | None:
        if self.auc is None or self.other_auc is None or not self.se or self.se <= 1e-12:
            return None
        return (self.auc - self.other_auc) / self.se


def ranks_of(falling: Floats) -> Places:
    """The place of each of some sorted scores among the distinct ones."""
    ranks = np.zeros(len(falling), dtype=np.intp)
    np.cumsum(falling[1:] != falling[:-1], out=ranks[1:])
    return ranks


def by_class(ranks: Places, is_bad: NDArray[np.bool_], values: NDArray[np.number]) -> Floats:
    """The sums at each rank, in a row for the goods and one for the bads."""
    size = int(ranks.max(initial=-1)) + 1
    return np.bincount(ranks + size * is_bad, values, 2 * size).astype(np.float64, copy=False).reshape(2, size)


def placements(weights: Floats) -> Floats:
    """From each class's weight at each score, best first, to its placement there. Both classes must have some."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    goods_above, bads_above = shares.cumsum(axis=1) - shares / 2
    return np.array([1 - bads_above, goods_above])


def paired_areas(
    scores: tuple[Floats, Floats], is_bad: NDArray[np.bool_], weight: Floats, copies: Floats
) -> PairedAreas:
    """Two scores on the same rows, each of which stands for `copies` accounts."""
    accounts = np.bincount(is_bad, np.floor(copies), 2)
    if not accounts.all():
        return PairedAreas(int(accounts.sum()))
    placed = np.empty((2, len(weight)))
    for own, score in zip(placed, scores, strict=True):
        order = np.argsort(-score)
        ranks, bad = ranks_of(score[order]), is_bad[order]
        own[order] = placements(by_class(ranks, bad, weight[order]))[bad.astype(np.intp), ranks]
    aucs, variance = np.zeros(2), 0.0
    for rows in (~is_bad, is_bad):
        share = weight[rows] / weight[rows].sum()
        square, own = share**2 / copies[rows], placed[:, rows]
        first, second = means = (own * share).sum(axis=1)
        aucs += means / 2
        if square.sum() < 1:
            variance += (square * (own[0] - own[1] - (first - second)) ** 2).sum() / (1 - square.sum())
    return PairedAreas(int(accounts.sum()), aucs[0], aucs[1], math.sqrt(variance) if accounts.min() > 1 else None)
