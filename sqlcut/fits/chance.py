"""The chance that limits which are sums over accounts hold on another book like this one."""

import numpy as np

from sqlcut.fits.bins import Floats

_DRAWS = 40_000


def chance_within(excess: Floats, covariance: Floats, seed: int) -> float:
    """That no limit's excess is above 0, given this book's and their covariance over books.

    The other book differs from the truth as much as this one does, so the noise counts twice.
    """
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    varies = spread > 1e-6 * np.abs(excess)
    if (excess[~varies] > 0).any():
        return 0.0
    excess, spread = excess[varies], spread[varies]
    values, vectors = np.linalg.eigh(covariance[np.ix_(varies, varies)] / np.outer(spread, spread))
    root = vectors * np.sqrt(values.clip(min=0)) @ vectors.T
    normals = np.random.default_rng(seed).standard_normal((_DRAWS // 2, len(excess)))
    draws = np.concatenate([normals, -normals]) @ root
    return round(float((draws <= -excess / (spread * 2**0.5)).all(axis=1).mean()), 3)
