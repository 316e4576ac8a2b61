"""How widely a Gaussian kernel should smooth a class's scores. Values are in rising order; shares sum to 1."""

import math

import numpy as np

from sqlcut.fits.bins import Floats

_NODES = 4096


def _centre_and_spread(values: Floats, shares: Floats, quartile_width: float) -> tuple[float, float]:
    """The median, and the smaller of the standard deviation and its estimate from the quartiles."""
    lower, median, upper = values[np.searchsorted(np.cumsum(shares), np.array([0.25, 0.5, 0.75]) - 1e-12)].tolist()
    stddev = math.sqrt((shares * (values - (shares * values).sum()) ** 2).sum())
    return median, min(stddev, (upper - lower) / quartile_width) or stddev


def silverman(values: Floats, shares: Floats, size: float) -> float:
    return 0.9 * _centre_and_spread(values, shares, 1.34)[1] * math.pow(size, -1 / 5)


def sheather_jones(values: Floats, shares: Floats, size: float) -> float:
    """The solve-the-equation plug-in bandwidth, with the pairs of accounts counted on a grid."""
    median, spread = _centre_and_spread(values, shares, 1.349)
    # In units of the spread. Accounts further out than this are too sparse to add to the density's roughness.
    reach = 12
    near = slice(*np.searchsorted(values, [median - reach * spread, median + reach * spread]))
    step = 2 * reach / (_NODES - 1)
    place = np.clip(((values[near] - median) / spread + reach) / step, 0, _NODES - 1)
    node = place.astype(np.intp)
    upper = shares[near] * (place - node)
    mass = np.bincount(node, shares[near] - upper, _NODES + 1) + np.bincount(node + 1, upper, _NODES + 1)
    pairs = np.fft.irfft(np.abs(np.fft.rfft(mass[:_NODES], 2 * _NODES)) ** 2)[:_NODES]
    pairs[1:] *= 2

    def roughness(derivative: int, pilot: float) -> float:
        """The integral of the squared second or third derivative of the density."""
        count = min(_NODES, int(10 * pilot / step) + 1)
        square = (np.arange(count) * step / pilot) ** 2
        hermite = (square - 6) * square + 3 if derivative == 2 else 15 - ((square - 15) * square + 45) * square
        total = float((pairs[:count] * hermite * np.exp(-square / 2)).sum())
        return max(total, 1e-300) / (math.sqrt(2 * math.pi) * math.pow(pilot, 2 * derivative + 1))

    ratio = roughness(2, 1.24 * math.pow(size, -1 / 7)) / roughness(3, 1.23 * math.pow(size, -1 / 9))
    # Iterating down from a bandwidth that oversmooths finds the largest root, not one that tied scores create.
    width = 1.5 * math.pow(size, -1 / 5)
    for _ in range(100):
        pilot = 1.357 * math.pow(ratio, 1 / 7) * math.pow(width, 5 / 7)
        previous, width = width, max(math.pow(2 * math.sqrt(math.pi) * size * roughness(2, pilot), -1 / 5), step)
        if abs(width - previous) < 1e-7 * width:
            break
    return width * spread


def least_bandwidth(values: Floats, shares: Floats) -> float:
    """Enough to bridge the usual gap between neighbouring scores. With less, points or grades become spikes."""
    thinning = len(values) // 10_000 + 1
    gaps = np.diff(values)
    # Each account counts the gap to its nearer neighbour, so a crowded sentinel value has only its own share of say.
    gaps = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))[::thinning]
    order = np.argsort(gaps)
    cumulative = np.cumsum(np.minimum(shares[::thinning][order], 0.1))
    return 0.6 * float(gaps[order][np.searchsorted(cumulative, cumulative[-1] / 2)])
