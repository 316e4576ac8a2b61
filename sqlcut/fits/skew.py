"""A 95% interval for a profit whose error comes mostly from a few large losses.

A book that happened to miss its largest losses shows both too high a profit and too small a variance, so a symmetric
interval fails on the side that matters. The summed loss is given a gamma distribution instead, and its upper end allows
for one more loss than was seen (Fay and Feuer's interval for a weighted sum of counts).
"""

import numpy as np

from sqlcut.fits.bins import Floats
from sqlcut.fits.fit import Z_95


def skewed_margins(variance: Floats, losses: Floats, squares: Floats, next_loss: Floats) -> tuple[Floats, Floats]:
    """How far the interval reaches below each profit, and above it.

    `variance` is the profit's. `losses` and `squares` are sums over the accepted bads.
    """
    more = _gamma_quantile(losses + next_loss, squares + next_loss**2, Z_95) - losses
    fewer = losses - _gamma_quantile(losses, squares, -Z_95)
    # A bad rate that is given, not estimated, leaves the profit with less variance than its losses have.
    share = np.divide(variance, squares, out=np.ones(len(squares)), where=squares > variance)
    rest = Z_95**2 * np.maximum(variance - squares, 0)
    return np.sqrt(rest + share * more**2), np.sqrt(rest + share * fewer**2)


def _gamma_quantile(mean: Floats, variance: Floats, deviate: float) -> Floats:
    """Wilson and Hilferty's approximation, which needs no scipy."""
    spread = np.divide(np.sqrt(variance), 3 * mean, out=np.zeros(len(mean)), where=mean > 0)
    return np.asarray(mean * np.maximum(1 - spread**2 + deviate * spread, 0) ** 3)
