"""Finding where a condition stops holding, to the last digit."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sqlcut.fits.bins import Floats

Condition = Callable[[Floats], NDArray[np.bool_]]

_SIGN = np.uint64(1 << 63)


def _rank(values: ArrayLike) -> NDArray[np.uint64]:
    """Each double's place in the order of all doubles."""
    bits = np.array(values, dtype=np.float64, ndmin=1).view(np.uint64)
    return np.where(bits >= _SIGN, ~bits, bits | _SIGN)


def _value(ranks: NDArray[np.uint64]) -> Floats:
    return np.where(ranks >= _SIGN, ranks ^ _SIGN, ~ranks).view(np.float64)


def last_holding(holds: Condition, inside: ArrayLike, outside: ArrayLike) -> Floats:
    """For each pair, the last point at which `holds` is true on the way from `inside` (true) to `outside` (false).

    The search divides the doubles between the two, not the distance. It therefore needs no tolerance, and finds a
    jump, or a root at 1e-200, as readily as any other.
    """
    near, far = _rank(inside), _rank(outside)
    rises = (far > near)[:, None]
    rows = np.arange(len(near))
    parts = np.uint64(max(2, 32 // max(len(near), 1)))
    steps = np.arange(1, parts, dtype=np.uint64)
    while True:
        gap = (np.maximum(near, far) - np.minimum(near, far))[:, None]
        if (gap <= 1).all():
            return _value(near) + 0.0
        offsets = np.minimum(np.maximum(gap // parts, np.uint64(1)) * steps, gap)
        trials = np.where(rises, near[:, None] + offsets, near[:, None] - offsets)
        held = holds(_value(trials).ravel()).reshape(trials.shape) & (offsets < gap)
        passed = np.logical_and.accumulate(held, axis=1).sum(axis=1)
        path = np.column_stack([near, trials, far])
        near, far = path[rows, passed], path[rows, passed + 1]


def intervals_where(holds: Condition, points: Floats) -> list[tuple[float, float]]:
    """The closed intervals on which `holds` is true, given rising points between which it changes at most once."""
    held = holds(points)
    before = np.flatnonzero(held[:-1] != held[1:])
    changes = last_holding(holds, points[before + held[before + 1]], points[before + held[before]])
    ends = np.concatenate([points[:1][held[:1]], changes, points[-1:][held[-1:]]]).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def run_around(holds: Condition, centre: float, points: Floats) -> tuple[float, float]:
    """The ends of the unbroken run around `centre` on which `holds` is true, within the same kind of points."""
    ends = []
    for side in (points[points < centre][::-1], points[points > centre]):
        path = np.append(centre, side)
        failures = np.flatnonzero(~holds(side))
        ends.append(last_holding(holds, path[failures[0]], side[failures[0]])[0] if len(failures) else path[-1])
    return float(ends[0]), float(ends[1])
