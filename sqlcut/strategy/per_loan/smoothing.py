"""Maximum utility, smoothed and shrunk, which overfits far less than the exact estimator.

It maximises  sum(value * sigmoid((x'theta - c) / bandwidth)) / sum(|value|) - shrinkage * |theta - start|^2.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sqlcut.models.families import Floats
from sqlcut.models.glm import positive_inverse
from sqlcut.strategy.per_loan.utility import Problem, combine

_MOST_ITERATIONS = 100


@dataclass(frozen=True)
class Smoothed:
    theta: Floats
    bandwidth: float
    shrinkage: float
    converged: bool


def _sigmoid(problem: Problem, theta: Floats, bandwidth: float) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(problem.gap(theta) / (2 * bandwidth)))


def smooth(
    problem: Problem, start: Floats, bandwidth: float, shrinkage: float, first: Floats | None = None
) -> Smoothed:
    """The maximum that Newton's method climbs to from `first`, or else from `start`."""
    value = problem.value / (np.abs(problem.value).sum() or 1)

    def objective(theta: Floats) -> tuple[float, Floats]:
        accepted = _sigmoid(problem, theta, bandwidth)
        return float(combine(value, accepted) - shrinkage * (theta - start) @ (theta - start)), accepted

    theta = start if first is None else first
    height, accepted = objective(theta)
    for _ in range(_MOST_ITERATIONS):
        slope = value * accepted * (1 - accepted) / bandwidth
        gradient = problem.x @ slope - 2 * shrinkage * (theta - start)
        bend = (problem.x * (slope * (2 * accepted - 1) / bandwidth)) @ problem.x.T
        step = positive_inverse(bend + 2 * shrinkage * np.eye(len(theta))) @ gradient
        length = float(np.linalg.norm(step))
        if length < 1e-5 * bandwidth:
            return Smoothed(theta + step, bandwidth, shrinkage, converged=True)
        # The quadratic approximation holds for about one bandwidth.
        step *= min(1, 2 * bandwidth / length)
        while (there := objective(theta + step))[0] < height - 1e-14:
            step /= 2
        theta, (height, accepted) = theta + step, there
    return Smoothed(theta, bandwidth, shrinkage, converged=False)


def cross_validated(
    problem: Problem,
    probability: Floats,
    weight: Floats,
    *,
    bandwidths: Sequence[float],
    shrinkages: Sequence[float],
    folds: int,
    seed: int,
) -> Smoothed:
    """The mean of the folds' fits, at the settings that earn most on the folds left out.

    Those folds are judged through the narrowest bandwidth, as a few large loans at the cut-off would otherwise decide.
    The mean varies less than one more fit to all the rows would.
    """
    fold_of = np.random.default_rng(seed).permutation(len(weight)) % folds
    fits: dict[tuple[float, float], list[Smoothed]] = defaultdict(list)
    earned: dict[tuple[float, float], float] = defaultdict(float)
    for fold in range(folds):
        inside = fold_of != fold
        fitted, left_out = problem.rows(inside), problem.rows(~inside)
        start = fitted.closest_line(probability[inside], weight[inside])
        for bandwidth in sorted(set(bandwidths), reverse=True):
            theta = start
            for shrinkage in sorted(set(shrinkages), reverse=True):
                found = smooth(fitted, start, bandwidth, shrinkage, first=theta)
                theta = found.theta
                fits[bandwidth, shrinkage].append(found)
                earned[bandwidth, shrinkage] += float(left_out.value @ _sigmoid(left_out, theta, min(bandwidths)))
    best = max(earned, key=lambda settings: earned[settings])
    theta = np.mean([found.theta for found in fits[best]], axis=0)
    return Smoothed(theta, *best, converged=all(found.converged for found in fits[best]))
