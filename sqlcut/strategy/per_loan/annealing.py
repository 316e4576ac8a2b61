"""Maximum utility by simulated annealing.

Profit is a step function of theta. Along a line it changes only where a row crosses its cut-off, so one sort gives
it everywhere on that line. Each step draws a direction, and then a point on it with density exp(profit / temperature).
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sqlcut.models.families import Floats
from sqlcut.strategy.per_loan.utility import Problem, combine

# Lengths are changes in x'theta, root mean square over the rows.
_LONGEST_MOVE = 0.5
_NARROWEST_STEP = 1e-8
# The walk magnifies small differences, so its inputs and moves are rounded: last digits can depend on the threads.
_GRID = 2.0**-22
_STEPS_PER_COOLING = 250
_CHEAP_SORT_ROWS = 1000
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.25, 0.015


@dataclass(frozen=True)
class Annealed:
    theta: Floats
    steps: int
    """Fewer than were asked for if time ran out."""


def anneal(
    problem: Problem,
    start: Floats,
    *,
    steps: int,
    seed: int,
    max_seconds: float,
    progress: Callable[[int], None] | None = None,
) -> Annealed:
    """The best theta met, which is `start` unless another earns more. `progress` hears of each step made."""
    random = np.random.default_rng(seed)
    deadline = time.monotonic() + max_seconds
    rows = len(problem.value)
    # The profit of nearly best rules varies by chance in proportion to the cube root of the rows.
    unit = float(np.abs(problem.value).mean()) * rows ** (1 / 3)
    if unit == 0:
        return Annealed(start, steps)
    products = problem.x @ problem.x.T / rows + 1e-6 * np.eye(len(start))
    whitening = np.round(np.linalg.inv(np.linalg.cholesky(products)).T, 3)
    shortest = min(1, _CHEAP_SORT_ROWS / rows)

    theta = best = start
    most = at_start = problem.profit(start)
    made = 0
    cooling = unit * np.geomspace(
        _FIRST_TEMPERATURE, _LAST_TEMPERATURE, math.ceil(steps / math.ceil(steps / _STEPS_PER_COOLING))
    )
    while made < steps and time.monotonic() < deadline:
        round_number, place = divmod(made, len(cooling))
        if place == 0:
            # One long walk drifts to steep lines, beside which c(x) hardly counts, and seldom comes back.
            theta = _GRID * np.round(best / _GRID) if round_number % 2 else start
            gap = problem.gap(theta)
        draw = random.standard_normal(len(start))
        direction = whitening @ draw / np.linalg.norm(draw)
        slope = combine(direction, problem.x)
        edges, profits = profits_along(problem.value, gap, slope, _LONGEST_MOVE * shortest ** random.random())
        widths = np.diff(edges)
        # Tied rows cross together, so the empty steps between them are no rule's profit.
        profits[widths < _NARROWEST_STEP] = -np.inf
        top = int(np.argmax(profits))
        if profits[top] > most + 1e-9 * unit:
            best, most = theta + direction * (edges[top] + edges[top + 1]) / 2, float(profits[top])
        chances = np.cumsum(widths * np.exp((profits - profits[top]) / cooling[place]))
        drawn = int(np.searchsorted(chances, random.random() * chances[-1], side="right"))
        move = _GRID * round((edges[drawn] + widths[drawn] * random.random()) / _GRID)
        theta = theta + move * direction
        gap += move * slope
        made += 1
        if progress:
            progress(made)
    return Annealed(best if problem.profit(best) > at_start else start, made)


def profits_along(value: Floats, gap: Floats, slope: Floats, reach: float) -> tuple[Floats, Floats]:
    """The profit of accepting where gap + t * slope > 0, for t within `reach`: its steps' edges and heights."""
    swing = slope * reach
    first = gap > swing
    crossing = np.flatnonzero(first != (gap > -swing))
    slope = slope[crossing]
    times = -gap[crossing] / slope
    order = np.argsort(times)
    changes = (np.sign(slope) * value[crossing])[order]
    profits = np.cumsum(np.concatenate([[combine(value, first)], changes]))
    return np.concatenate([[-reach], times[order], [reach]]), profits
