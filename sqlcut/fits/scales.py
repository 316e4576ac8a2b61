"""The scales on which a score can be fitted. Each rises with the score, so it keeps the order of applicants."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sqlcut.fits.bins import Floats


@dataclass(frozen=True)
class Scale:
    forward: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    """The derivative of `forward` at a score."""
    low: float = -math.inf
    """Scores must lie strictly between `low` and `high`."""
    high: float = math.inf


SCALES = {
    "linear": Scale(np.asarray, np.asarray, np.ones_like),
    "log": Scale(np.log, np.exp, lambda score: 1 / score, low=0),
    "logit": Scale(
        lambda score: np.log(score / (1 - score)),
        lambda value: np.exp(-np.logaddexp(0, -value)),
        lambda score: 1 / (score * (1 - score)),
        low=0,
        high=1,
    ),
    "probit": Scale(
        ndtri,
        ndtr,
        lambda score: math.sqrt(2 * math.pi) * np.exp(ndtri(score) ** 2 / 2),
        low=0,
        high=1,
    ),
}
