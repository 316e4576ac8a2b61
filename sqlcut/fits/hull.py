"""The convex hull of a ROC curve, and the monotone bad rate that it implies."""

import bisect

import numpy as np
from numpy.typing import ArrayLike

from sqlcut.fits.bins import Bins, Floats, Places, running_total

_LARGEST_EXACT = 2.0**53


def upper_hull(x: ArrayLike, y: ArrayLike) -> Places:
    """Indices of the corners of the upper convex hull, from the lowest leftmost point to the highest rightmost.

    A point on a straight edge is no corner, and of equal points the first is kept. Whole counts are compared exactly.
    """
    xs, ys = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    kept = np.arange(len(xs))
    keep = np.ones(len(xs), dtype=bool)
    if (xs[1:] < xs[:-1]).any() or (ys[1:] < ys[:-1]).any():
        kept = np.lexsort((ys, xs))
        xs, ys = xs[kept], ys[kept]
        keep[1:] = (xs[1:] != xs[:-1]) | (ys[1:] != ys[:-1])
    elif len(xs):
        # On a rising staircase a corner comes after a rise and is not followed by an upright step.
        keep[1:] = ys[1:] > ys[:-1]
        keep[1:-1] &= (xs[2:] > xs[1:-1]) | ~keep[2:]
        keep[max(np.searchsorted(xs, xs[-1]), np.searchsorted(ys, ys[-1]))] = True

    # A point on or under the chord of its neighbours is no corner. Each sweep drops about half of a noisy curve.
    while True:
        rows = np.flatnonzero(keep)
        kept, xs, ys = kept[rows], xs[rows], ys[rows]
        across, up = np.diff(xs), np.diff(ys)
        before, after = up[:-1] * across[1:], up[1:] * across[:-1]
        keep = np.ones(len(xs), dtype=bool)
        keep[1:-1] = before > after
        if keep.all():
            return kept
        # Products this large may be equal only through rounding: leave them to the exact pass.
        keep[1:-1] |= (before == after) & (np.abs(before) >= _LARGEST_EXACT)
        if np.count_nonzero(keep) > 0.95 * len(keep):
            return kept[_chain(xs, ys, 1 + np.flatnonzero(before <= after))]


def _chain(x: Floats, y: Floats, dents: Places) -> list[int]:
    """Andrew's monotone chain, in Python's unbounded integers where the counts are whole.

    Each point but the `dents` is above the chord of its neighbours, so the stretch between two dents is taken whole.
    """
    xs, ys = ([int(value) if value.is_integer() else value for value in axis.tolist()] for axis in (x, y))
    stops, corners = [*dents.tolist(), len(xs) - 1], [0]
    while (point := corners[-1] + 1) < len(xs):
        while len(corners) > 1:
            first, middle = corners[-2:]
            if (ys[middle] - ys[first]) * (xs[point] - xs[middle]) > (ys[point] - ys[middle]) * (
                xs[middle] - xs[first]
            ):
                break
            corners.pop()
        last = stops[bisect.bisect_left(stops, point)] if corners[-1] == point - 1 else point
        corners += range(point, last + 1)
    return corners


def monotone_bad_rate(bins: Bins) -> Floats:
    """P(bad) for each bin, never falling as the score worsens: the weighted isotonic regression."""
    starts = upper_hull(running_total(bins.bad), running_total(bins.good))[:-1]
    if not len(starts):
        return np.full(len(bins.bad), np.nan)
    goods, bads = np.add.reduceat(bins.good, starts), np.add.reduceat(bins.bad, starts)
    # The running maximum only irons out the last digit of fractional weights.
    rates = np.maximum.accumulate(bads / (goods + bads))
    return np.repeat(rates, np.diff(starts, append=len(bins.bad)))
