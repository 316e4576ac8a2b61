"""Whether a method that gives each class its mean payoff is misled by it."""

import math

import numpy as np

from sqlcut.fits.bins import Floats, running_total
from sqlcut.fits.uncertainty import ClassSums

_KOLMOGOROV = 1.8
"""Payoffs that vary only by row pass this in 0.3% of classes."""
_MATERIAL_SHARE = 0.01
"""Of what the best cut-off earns over reject-all."""


def misled_cutoffs(classes: tuple[ClassSums, ClassSums], cutoffs: list[int], slack: float) -> list[bool]:
    """For each cut-off, as a number of bins accepted: whether payoffs vary with the score, and it loses by that."""
    errors = [_error_of_the_mean(sums) for sums in classes]
    if not any(np.abs(error).max() > _KOLMOGOROV * noise for error, noise in errors):
        return [False] * len(cutoffs)
    profit = running_total((classes[0].margin + classes[1].margin)[1:])
    best, error = int(np.argmax(profit)), errors[0][0] + errors[1][0]
    # What a cut-off gives up counts only as far as the means hide it. The rest is the method's own doing.
    hidden = np.minimum(profit[best] - profit[cutoffs], error[best] - error[cutoffs])
    return [bool(loss > _MATERIAL_SHARE * profit[best] + slack) for loss in hidden]


def _error_of_the_mean(sums: ClassSums) -> tuple[Floats, float]:
    """The class's margin at each cut-off less what its mean predicts, and the scale of that error by chance."""
    if not (weight := float(sums.weight[1:].sum())):
        return np.zeros(len(sums.weight)), 0.0
    residuals = (sums.margin - sums.mean_margin * sums.weight)[1:]
    variance = float(sums.square[1:].sum()) - sums.mean_margin**2 * weight * sums.total / sums.effective
    return running_total(residuals), math.sqrt(max(variance, 0))
