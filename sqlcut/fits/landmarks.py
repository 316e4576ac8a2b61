"""The few single scores at which a curve's bins must end, for what is read from the bins to be exact."""

from collections.abc import Iterable

import numpy as np

from sqlcut.fits.bins import Floats, Places, running_total
from sqlcut.fits.hull import upper_hull


def landmarks(weights: Floats, margins: Iterable[Floats], steps: Iterable[int]) -> Places:
    """Cut-offs, as numbers of scores accepted. Each array has a row for the goods and one for the bads, best first.

    The corners of the ROC's hull hold EMP, the monotone bad rate and the best cut-off under any constant payoffs, and
    with those of its mirror image, KS. The hull of each scenario's margins holds its best cut-off however the classes
    are reweighted. And for each of `steps`, the scores that straddle the ends of so many even bands stand alone.
    """
    goods, bads = map(running_total, weights)
    found = [np.arange(2), upper_hull(bads, goods), upper_hull(goods, bads)]
    found += [upper_hull(-running_total(losses), running_total(gains)) for gains, losses in margins]
    accepted = goods + bads
    for count in steps:
        straddling = np.searchsorted(accepted, (np.arange(count + 1) - 1e-9) / count * accepted[-1])
        found += [straddling - 1, straddling]
    return np.unique(np.concatenate(found).clip(0, len(accepted) - 1))
