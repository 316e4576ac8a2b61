"""The oracle: every figure recounted at every threshold, slowly and obviously."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass
class Point:
    cutoff: float | None
    accounts: int
    good: float
    bad: float
    exposure: float
    profit: float

    @property
    def accepted(self):
        return self.good + self.bad


def point_at(book, cutoff, direction):
    """`book` holds arrays: score, bad, weight, exposure, and each row's payoff if accepted and if rejected."""
    accepts = direction * book["score"] >= (math.inf if cutoff is None else direction * cutoff)
    weight = book["weight"]
    return Point(
        cutoff,
        int(accepts.sum()),
        math.fsum(weight[accepts & ~book["bad"]]),
        math.fsum(weight[accepts & book["bad"]]),
        math.fsum((weight * book["exposure"])[accepts]),
        math.fsum(weight * np.where(accepts, book["accepted"], book["rejected"])),
    )


def curve_of(book, direction):
    """Reject-all, then each observed score from the strictest on."""
    cutoffs = sorted(set(book["score"].tolist()), key=lambda score: -direction * score)
    return [point_at(book, cutoff, direction) for cutoff in [None, *cutoffs]]


def strictest_best(points, merit):
    top = max(map(merit, points))
    return next(point for point in points if merit(point) >= top - 1e-9)


def near_optimal(curve, best, tolerance, allowed=lambda point: True):
    if best.cutoff is None:
        return None, None
    floor = best.profit - tolerance * abs(best.profit) - 1e-9
    first = last = curve.index(best)
    while first > 1 and curve[first - 1].profit >= floor and allowed(curve[first - 1]):
        first -= 1
    while last + 1 < len(curve) and curve[last + 1].profit >= floor and allowed(curve[last + 1]):
        last += 1
    return tuple(sorted((curve[first].cutoff, curve[last].cutoff)))


def auc_of(book, direction):
    score, weight, bad = direction * book["score"], book["weight"], book["bad"]
    wins = (score[~bad, None] > score[None, bad]) + 0.5 * (score[~bad, None] == score[None, bad])
    return weight[~bad] @ wins @ weight[bad] / weight[~bad].sum() / weight[bad].sum()


def subset(book, keep):
    return {name: values[keep] for name, values in book.items()}


def skewed_scores(generator, shape, size):
    normal = generator.standard_normal(size)
    return {
        "continuous": normal,
        "points": np.round(600 + 8 * normal),
        "piled_near_zero": 1 / (1 + np.exp(12 - 6 * normal)),
        "piled_near_one": 1 / (1 + np.exp(-9 - 5 * normal)),
        "sentinel": np.where(normal < -1.2, -9999.0, 600 + 50 * normal),
        "half_tied": np.where(np.abs(normal) < 0.67, 0.125, normal),
        "vast": np.sign(normal) * 10 ** (100 * np.clip(np.abs(normal), 0, 3) - 50),
    }[shape], normal


def sorted_best(score, margin):
    """The best cut-off and its profit by a full sort, for books too large to recount."""
    values, groups = np.unique(-score, return_inverse=True)
    profit = np.concatenate([[0], np.cumsum(np.bincount(groups, margin))])
    best = int(np.argmax(profit >= profit.max() - 1e-7))
    return (-values[best - 1] if best else None), profit[best], -values, profit
