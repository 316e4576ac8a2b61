"""The best staircase on a grid of cells, whose best cell is the first of the first row.

A staircase accepts the first `reach` cells of each row, and no row reaches further than the one before it. Without
limits, dynamic programming finds the best. With them it is an integer programme, with a row for each two neighbours.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats, per
from sqlcut.fits.luck import walk

Cells = NDArray[np.bool_]

_DRAWS = 400
_LEVEL = 0.99
_SMOOTHING = 0.04
"""Of a side of the grid. benchmarks/matrix_luck.py shows how well the optimism comes out."""
_MOST_NODES = 5000


@dataclass(frozen=True)
class Staircase:
    accepted: Cells
    gap: float
    """The most that another could earn above it."""
    prices: Floats
    """What one more unit of each limit would earn."""


def best_staircase(margins: Floats, usage: Floats, room: Floats, slack: float) -> Staircase | None:
    """`usage` has a grid for each limit, in units of about one account. None when none is found within `room`."""

    def excess(accepted: Cells) -> Floats:
        return np.asarray(
            usage[:, accepted].sum(axis=1) - room - 1e-12 * (np.abs(usage).sum(axis=(1, 2)) + np.abs(room))
        )

    # A small charge for each cell makes the strictest of equals win.
    free = _unlimited(margins - 0.01 * slack)
    if (excess(free) <= 0).all():
        return Staircase(free, 0.0, np.zeros(len(room)))
    found, bound, prices = _limited(margins, usage, room)
    if found is not None and (excess(found) > 0).any():  # The solver allows itself a small breach; a limit does not.
        found, _, _ = _limited(margins, usage, room - 1e-5 * (excess(found) > 0))
    if found is None or (excess(found) > 0).any():
        return None
    matters = found & ((margins != 0) | usage.any(axis=0))
    found = np.logical_or.accumulate(np.logical_or.accumulate(matters[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]
    gap = bound - float(margins[found].sum())
    return Staircase(found, gap if gap > 1e-9 * np.abs(margins).sum() else 0.0, prices)


def _unlimited(margins: Floats) -> Cells:
    """Of each grid, along the last two axes."""
    *draws, rows, columns = margins.shape
    # best[..., row, reach] is the most that this row and those after it earn.
    best = walk(margins)
    for row in range(rows - 2, -1, -1):
        best[..., row, :] += np.maximum.accumulate(best[..., row + 1, :], axis=-1)
    accepted, places, reach = np.zeros(margins.shape, dtype=bool), np.arange(columns + 1), np.full((*draws, 1), columns)
    for row in range(rows):
        reach = np.where(places <= reach, best[..., row, :], -np.inf).argmax(axis=-1)[..., None]
        accepted[..., row, :] = places[1:] <= reach
    return accepted


def _limited(margins: Floats, usage: Floats, room: Floats) -> tuple[Cells | None, float, Floats]:
    """The solver's answer, its bound, and the relaxation's prices. A node limit, unlike a time limit, is repeatable."""
    from scipy import optimize, sparse  # Only limits that bind need scipy.

    cell = np.arange(margins.size).reshape(margins.shape)
    worse, better = np.append(cell[1:], cell[:, 1:]), np.append(cell[:-1], cell[:, :-1])
    each = sparse.eye_array(margins.size, format="csr")
    rows = sparse.vstack([sparse.csr_array(usage.reshape(len(room), -1)), each[worse] - each[better]])
    most = np.append(room, np.zeros(len(worse)))
    unit = (float(np.abs(margins).sum()) or 1.0) / 1e6  # The solver stops within an absolute gap of 1e-6.
    cost = -margins.ravel() / unit
    relaxed = optimize.linprog(cost, A_ub=rows, b_ub=most, bounds=(0, 1))
    solved = optimize.milp(
        cost,
        integrality=np.ones(len(cost)),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(rows, ub=most),
        options={"mip_rel_gap": 0, "node_limit": _MOST_NODES, "presolve": False},
    )
    if solved.x is None or not relaxed.success:
        return None, np.inf, np.zeros(len(room))
    prices = np.maximum(-relaxed.ineqlin.marginals[: len(room)], 0) * unit
    return solved.x.reshape(margins.shape) > 0.5, -solved.mip_dual_bound * unit, prices


def luck_of_staircase(
    weights: Floats, merits: Floats, merit_spreads: Floats, profit_spreads: Floats, seed: int
) -> tuple[bool, float]:
    """Whether the staircase beats one cut-off on either axis by more than luck, and how much that gain is flattered.

    A cell's merit is its margin less the price of the limits that it uses. The spreads are signed standard deviations,
    with a grid for each class. A thin cell's own luck would pass for its truth, so the optimism is
    found on books drawn about a smoothed grid.
    """
    deviates = np.random.default_rng(seed).standard_normal((_DRAWS, *merit_spreads.shape))
    merit_noise, profit_noise = (
        (deviates * np.copysign(np.sqrt(_smoothed(spreads**2, weights)), _smoothed(spreads, weights))).sum(axis=1)
        for spreads in (merit_spreads, profit_spreads)
    )

    def swapped(grids: Floats) -> Floats:
        """1 for the cells that only the staircase accepts, and -1 for those that only the cut-off does."""
        return np.asarray(_unlimited(grids).astype(float) - _one_cutoff(grids))

    def gain(grids: Floats) -> Floats:
        return np.asarray((swapped(grids) * grids).sum(axis=(-2, -1)))

    # If the better score alone were enough, each of its bands would earn alike in every cell.
    across = -1 if walk(merits.sum(axis=-1)).max() >= walk(merits.sum(axis=-2)).max() else -2
    totals = weights.sum(axis=across, keepdims=True)
    alike = weights * per(merits.sum(axis=across, keepdims=True), totals)
    beats_luck = gain(merits) > np.quantile(gain(alike + merit_noise), _LEVEL)
    truth = _smoothed(merits, weights)
    changes = swapped(truth + merit_noise) - swapped(truth)
    return bool(beats_luck), max(0.0, float((changes * profit_noise).sum(axis=(1, 2)).mean()))


def _smoothed(sums: Floats, weights: Floats) -> Floats:
    """Each cell's weight, times a kernel average of the sums per weight around it."""
    places = (np.arange(size) / size for size in weights.shape)
    down, across = (np.exp(-0.5 * ((each[:, None] - each) / _SMOOTHING) ** 2) for each in places)
    return np.asarray(weights * (down @ sums @ across) / np.maximum(down @ weights @ across, 1e-300))


def _one_cutoff(grids: Floats) -> Cells:
    """The best staircase of each grid that uses the rows alone or the columns alone."""
    by_row, by_column = walk(grids.sum(axis=-1)), walk(grids.sum(axis=-2))
    rows = np.arange(grids.shape[-2])[:, None] < by_row.argmax(axis=-1)[..., None, None]
    columns = np.arange(grids.shape[-1]) < by_column.argmax(axis=-1)[..., None, None]
    return np.asarray(np.where((by_row.max(axis=-1) >= by_column.max(axis=-1))[..., None, None], rows, columns))
