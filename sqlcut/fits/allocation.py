"""One cut-off for each segment, earning most under limits that the segments share.

Every limit is linear in the choices, so this is a multiple-choice knapsack. Its linear relaxation, solved by adding
cut-offs as they become attractive, puts a price on each limit. At those prices each cut-off has a shortfall against its
segment's best, and no solution that uses it can come within that shortfall of the relaxation's bound. So an integer
solver needs only the cut-offs that fall least short.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from sqlcut.fits.bins import Floats

Picks = list[NDArray[np.intp]]

_SHORTLIST = 1200
_MOST_NODES = 2000
_MOST_PRICINGS = 100
_BREACH = 100.0
"""A limit may be broken at this steep price, so that the first few cut-offs always give a solution."""


@dataclass(frozen=True)
class Choices:
    """A segment's cut-offs, strictest first."""

    profit: Floats
    usage: Floats
    """One row for each limit: how much of it each cut-off takes."""
    hidden_profit: Floats
    """With `hidden_usage`, the best that a cut-off inside each wide bin could be. They serve only the bound."""
    hidden_usage: Floats


@dataclass(frozen=True)
class Allocation:
    positions: list[int]
    upper_bound: float
    prices: Floats
    """What one more unit of each limit would earn."""


def allocate(segments: list[Choices], room: Floats, fallback: list[int] | None = None) -> Allocation | None:
    """The best positions whose summed usage stays within `room`, or None when none is found.

    Usage should be in units of about one account. `fallback` is a choice that the result must not earn less than.
    """
    unit = _unit(segments)
    prices, picks = _price(segments, room, unit)
    bests, shortfalls, hidden, cut = _shortfalls(segments, prices)
    relaxed = sum(bests) + float(prices @ room)
    for i, shortfall in enumerate(shortfalls):
        picks[i] = np.union1d(picks[i], [*np.flatnonzero(shortfall < cut), *([fallback[i]] if fallback else [])])
        picks[i] = picks[i].astype(np.intp)

    def profit_of(positions: list[int]) -> float:
        return sum(float(segment.profit[at]) for segment, at in zip(segments, positions, strict=True))

    def excess(positions: list[int]) -> Floats:
        used = np.array([segment.usage[:, at] for segment, at in zip(segments, positions, strict=True)])
        return np.asarray(used.sum(axis=0) - room - 1e-12 * (np.abs(used).sum(axis=0) + np.abs(room)))

    def best_of(picks: Picks, rival: list[int] | None) -> tuple[list[int] | None, float]:
        found, bound = _solve(segments, picks, room, unit)
        if found and (excess(found) > 0).any():  # The solver allows itself a small breach; a limit does not.
            found, _ = _solve(segments, picks, room - 1e-5 * (excess(found) > 0), unit)
        allowed = [positions for positions in (found, rival) if positions and (excess(positions) <= 0).all()]
        return max(allowed, key=profit_of, default=None), bound

    best, bound = best_of(picks, fallback)
    if best and (reach := relaxed - profit_of(best)) > cut:
        # Curves that are far from concave: a better choice may lie off the shortlist. Look widely, and then nearby.
        rivals = [np.flatnonzero(shortfall <= reach) for shortfall in shortfalls]
        size = max(_SHORTLIST // len(segments), 2)
        best = best_of([own[:: len(own) // size + 1] for own in rivals], best)[0] or best
        nearby = [np.union1d(own[np.argsort(abs(own - at))[:size]], [at]) for own, at in zip(rivals, best, strict=True)]
        best = best_of(nearby, best)[0]
    if not best:
        return None
    best = _strictest(segments, best, room, 1e-12 * unit)
    bounds = [profit_of(best), min(relaxed, max(bound, relaxed - cut))]
    if any((inside < cut).any() for inside in hidden):
        bounds.append(relaxed - sum(float(inside.min(initial=0)) for inside in hidden))
    return Allocation(best, max(bounds), prices)


def prices_of(segments: list[Choices], room: Floats) -> Floats:
    """What one more unit of each limit would earn, if a segment could mix its cut-offs."""
    return _price(segments, room, _unit(segments))[0]


def worth_splitting(segments: list[Choices], room: Floats) -> list[NDArray[np.bool_]]:
    """For each segment's wide bins, whether a cut-off inside could be on the solver's shortlist."""
    _, _, hidden, cut = _shortfalls(segments, prices_of(segments, room))
    return [inside < cut for inside in hidden]


def _strictest(segments: list[Choices], positions: list[int], room: Floats, slack: float) -> list[int]:
    """Each segment in turn takes the strictest cut-off that earns as much and fits. The solver would take any."""
    positions = list(positions)
    spare = room - np.sum([segment.usage[:, at] for segment, at in zip(segments, positions, strict=True)], axis=0)
    for i, (segment, at) in enumerate(zip(segments, positions, strict=True)):
        more = segment.usage[:, : at + 1] - segment.usage[:, at : at + 1]
        fits = (more <= np.maximum(spare, 0)[:, None]).all(axis=0)
        positions[i] = int(np.argmax(fits & (segment.profit[: at + 1] >= segment.profit[at] - slack)))
        spare = spare - more[:, positions[i]]
    return positions


def _unit(segments: list[Choices]) -> float:
    return max(float(np.ptp(segment.profit)) for segment in segments) or 1.0


def _shortfalls(segments: list[Choices], prices: Floats) -> tuple[list[float], list[Floats], list[Floats], float]:
    """At these prices: each segment's best, its cut-offs' shortfalls, the least inside its wide bins, and the
    shortfall at which the shortlist ends."""
    values = [segment.profit - prices @ segment.usage for segment in segments]
    bests = [float(value.max()) for value in values]
    shortfalls = [best - value for best, value in zip(bests, values, strict=True)]
    hidden = [best - (s.hidden_profit - prices @ s.hidden_usage) for best, s in zip(bests, segments, strict=True)]
    ranked = np.concatenate(shortfalls)
    cut = float(np.partition(ranked, _SHORTLIST)[_SHORTLIST]) if len(ranked) > _SHORTLIST else np.inf
    return bests, shortfalls, hidden, cut


def _matrices(segments: list[Choices], picks: Picks, unit: float) -> tuple[Floats, Floats, Any]:

    cost = -np.concatenate([s.profit[at] for s, at in zip(segments, picks, strict=True)]) / unit
    usage = np.hstack([s.usage[:, at] for s, at in zip(segments, picks, strict=True)])
    owner = np.repeat(np.arange(len(picks)), [len(at) for at in picks])
    return cost, usage, sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))


def _price(segments: list[Choices], room: Floats, unit: float) -> tuple[Floats, Picks]:
    """The relaxation's price for each limit, and the cut-offs that it tried. Any prices of 0 or more give a bound."""
    picks = [np.unique(np.linspace(0, len(s.profit) - 1, 9).astype(np.intp)) for s in segments]

    prices = np.zeros(len(room))
    for _ in range(_MOST_PRICINGS):
        cost, usage, one_each = _matrices(segments, picks, unit)
        solved = linprog(
            np.concatenate([cost, np.full(len(room), _BREACH)]),
            A_ub=np.hstack([usage, -np.eye(len(room))]),
            b_ub=room,
            A_eq=sparse.hstack([one_each, sparse.csr_array((len(picks), len(room)))]),
            b_eq=np.ones(len(picks)),
        )
        if not solved.success:
            break
        prices = np.maximum(-solved.ineqlin.marginals, 0) * unit
        wider = [
            np.union1d(at, [np.argmax(s.profit - prices @ s.usage)]) for s, at in zip(segments, picks, strict=True)
        ]
        if sum(map(len, wider)) == sum(map(len, picks)):
            break
        picks = wider
    return prices, picks


def _solve(segments: list[Choices], picks: Picks, room: Floats, unit: float) -> tuple[list[int] | None, float]:
    """The best choice among `picks`, and the solver's bound on it. A node limit, unlike a time limit, is repeatable."""

    unit /= 1e6  # The solver stops within an absolute gap of 1e-6.
    cost, usage, one_each = _matrices(segments, picks, unit)
    solved = milp(
        cost,
        integrality=np.ones(len(cost)),
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(usage, ub=room), LinearConstraint(one_each, 1, 1)],
        options={"mip_rel_gap": 0, "node_limit": _MOST_NODES, "presolve": False},
    )
    if solved.x is None:
        return None, np.inf
    shares = np.split(solved.x, np.cumsum([len(at) for at in picks])[:-1])
    return [int(at[np.argmax(share)]) for at, share in zip(picks, shares, strict=True)], -solved.mip_dual_bound * unit
