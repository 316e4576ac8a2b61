"""Tests of a probability against the bads that were seen. Counts may be effective ones, and so need not be whole."""

import numpy as np
from scipy import special

from sqlcut.fits.bins import Floats


def binomial_p(accounts: Floats, bads: Floats, pd: Floats) -> Floats:
    """The chance of `bads` or more."""
    return np.where(bads > 0, special.betainc(bads, accounts - bads + 1, np.clip(pd, 0, 1)), 1.0)


def jeffreys_p(accounts: Floats, bads: Floats, pd: Floats) -> Floats:
    """The chance, under Jeffreys' prior, that the true bad rate is below `pd`."""
    return np.asarray(special.betainc(bads + 0.5, accounts - bads + 0.5, np.clip(pd, 0, 1)))


def two_sided_p(accounts: float, bads: float, pd: float) -> float:
    """Twice the lesser of the chances of so many bads and of so few."""
    tails = binomial_p(np.full(2, accounts), np.array([bads, accounts - bads]), np.array([pd, 1 - pd]))
    return min(1.0, 2 * float(tails.min()))


def chi_square_p(statistic: float, freedom: int) -> float:
    """NaN where there is no degree of freedom."""
    return float(special.chdtrc(freedom, statistic)) if freedom >= 1 else np.nan
