"""The few single scores at which a curve's bins must end, for what is read from the bins to be exact.

Each is a cut-off, given as the number of scores that it accepts. Each array of sums has a row for the goods and one for
the bads, best score first.
"""

from collections.abc import Iterable

import numpy as np

from sqlcut.fits.bins import Floats, Places, running_total
from sqlcut.fits.hull import upper_hull


def roc_corners(weights: Floats) -> list[Places]:
    """The ROC's hull holds EMP, the monotone bad rate and the best cut-off under any constant payoffs.

    With the hull of its mirror image, it holds KS. Both end at the worst score that has any weight.
    """
    goods, bads = map(running_total, weights)
    return [upper_hull(bads, goods), upper_hull(goods, bads)]


def margin_corners(margins: Floats) -> Places:
    """The hull of a scenario's margins holds its best cut-off however the classes are reweighted."""
    gains, losses = map(running_total, margins)
    return upper_hull(-losses, gains)


def without_smooth_runs(corners: Places) -> Places:
    """Of a run of adjacent scores that are all corners, only the ends. Any cut between those is still on the hull."""
    is_inside = np.zeros(len(corners), dtype=bool)
    is_inside[1:-1] = (corners[1:-1] - corners[:-2] == 1) & (corners[2:] - corners[1:-1] == 1)
    return corners[~is_inside]


def band_ends(weights: Floats, counts: Iterable[int]) -> list[Places]:
    """For each of `counts`, the cuts that make the scores which straddle so many even bands stand alone."""
    accepted = running_total(weights[0] + weights[1])
    ends = [np.searchsorted(accepted, (np.arange(count + 1) - 1e-9) / count * accepted[-1]) for count in counts]
    return [(straddling - side).clip(0, len(accepted) - 1) for straddling in ends for side in (0, 1)]
