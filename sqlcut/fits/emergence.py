"""How a window's bads appear with age: a chain ladder over accounts of every age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Emergence:
    """Each array has an entry for every age in whole months, from 0 to the window."""

    share_seen: Floats
    """The share of the window's bads that have appeared by that age."""
    step_variance: Floats
    """The sampling variance of ln(share at this age / share at the next). The steps are independent."""
    bads: Floats
    """The weight of the bads seen by that age, among the accounts that have reached it."""

    def at(self, age: Floats) -> Floats:
        """The share seen at ages that need not be whole."""
        return np.interp(age, np.arange(len(self.share_seen)), self.share_seen)


def chain_ladder(age: Integers, bad_age: Integers, weight: Floats, square: Floats, window: int) -> Emergence:
    """From the bads alone: each one's age now, the age by which it had gone bad, its weight and its squared weight.

    A step from one age to the next is counted among the accounts that have reached the next.
    """

    def reached(values: Floats) -> Floats:
        """Entry [a, m] sums over the accounts at least `a` months old that had gone bad by age `m`."""
        table = np.zeros((window + 1, window + 1))
        np.add.at(table, (np.minimum(age, window), bad_age), values)
        return table[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    bads, squares = reached(weight), reached(square)
    before, after = np.diagonal(bads, -1), np.diagonal(bads)[1:]
    steps = np.divide(before, after, out=np.zeros(window), where=after > 0)
    variance = np.divide((1 - steps) * np.diagonal(squares)[1:], before * after, out=np.zeros(window), where=before > 0)
    return Emergence(np.append(np.cumprod(steps[::-1])[::-1], 1.0), np.append(variance, 0.0), np.diagonal(bads))
