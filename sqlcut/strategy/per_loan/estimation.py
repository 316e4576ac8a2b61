"""Fitting the per-loan rules to rows in memory."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.job.models import Rules
from sqlcut.models import glm
from sqlcut.models.design import Selection
from sqlcut.models.families import Floats
from sqlcut.strategy.per_loan.annealing import anneal
from sqlcut.strategy.per_loan.smoothing import cross_validated
from sqlcut.strategy.per_loan.utility import Problem

ACCEPT_ALL, REJECT_ALL = -1.0, 1.0


@dataclass(frozen=True)
class Applicants:
    probability: Floats
    design: Floats
    """The columns of x in x'theta, as (column, row), without the constant."""
    cutoff: Floats
    """c(x), the chance of repayment at which each loan breaks even."""
    weight: Floats
    margin: Floats
    is_bad: NDArray[np.bool_]
    exposure: Floats

    def take(self, chosen: Selection) -> "Applicants":
        return Applicants(
            self.probability[chosen],
            self.design[:, chosen],
            self.cutoff[chosen],
            self.weight[chosen],
            self.margin[chosen],
            self.is_bad[chosen],
            self.exposure[chosen],
        )


@dataclass(frozen=True)
class FittedRule:
    """Accept when the score is above the cut-off. These are P(good) and c(x) unless the rule has its own."""

    fixed_cutoff: float | None = None
    coefficients: Floats | None = None
    steps: int | None = None
    bandwidth: float | None = None
    shrinkage: float | None = None
    status: str = "ok"

    def gaps(self, applicants: Applicants) -> Floats:
        """How far each score lies from its cut-off to 1: above 0 if accepted, and -inf for a loan that cannot be."""
        score = applicants.probability
        if self.coefficients is not None:
            score = np.clip(self.coefficients[0] + self.coefficients[1:] @ applicants.design, 0, 1)
        cutoff = applicants.cutoff if self.fixed_cutoff is None else np.full(len(score), self.fixed_cutoff)
        gaps = np.full(len(score), -np.inf)
        np.divide(score - cutoff, 1 - cutoff, out=gaps, where=cutoff < 1)
        return gaps


def fit_rule(
    method: str, applicants: Applicants, settings: Rules, seed: int, progress: Callable[[int], None] | None = None
) -> FittedRule:
    if method == "per_loan":
        return FittedRule()
    if method == "fixed":
        return FittedRule(fixed_cutoff=_matching_cutoff(applicants))

    value, probability, weight = applicants.weight * applicants.margin, applicants.probability, applicants.weight
    used = glm.independent_columns(glm.Batch(applicants.design, value, weight, value))
    problem = Problem.of(applicants.design[used], applicants.cutoff, value)

    def coefficients(theta: Floats) -> Floats:
        raw = np.zeros(len(applicants.design) + 1)
        raw[[0, *(column + 1 for column in used)]] = problem.to_raw @ theta
        return glm.rounded(raw)

    if method == "mu":
        start, steps = problem.closest_line(probability, weight), settings.steps_for(len(weight))
        found = anneal(problem, start, steps=steps, seed=seed, max_seconds=settings.max_seconds, progress=progress)
        status = "ok" if found.steps == steps else "out_of_time"
        return FittedRule(coefficients=coefficients(found.theta), steps=found.steps, status=status)
    grid = {"bandwidths": settings.bandwidths, "shrinkages": settings.shrinkages}
    best = cross_validated(problem, probability, weight, folds=settings.folds, seed=seed, **grid)
    return FittedRule(
        coefficients=coefficients(best.theta),
        bandwidth=best.bandwidth,
        shrinkage=best.shrinkage,
        status="ok" if best.converged else "not_converged",
    )


def _matching_cutoff(applicants: Applicants) -> float:
    """The one cut-off on P(good) whose accept rate is nearest to that of the per-loan rule."""
    wanted = applicants.weight @ (applicants.probability > applicants.cutoff)
    # The cut-off lies midway between two rounded chances, where SQL's own rounding cannot move a row across it.
    negated, places = np.unique(-np.round(applicants.probability, 10), return_inverse=True)
    accepted = np.concatenate([[0], np.cumsum(np.bincount(places, applicants.weight))])
    cutoffs = np.concatenate([[REJECT_ALL], -(negated[:-1] + negated[1:]) / 2, [ACCEPT_ALL]])
    return float(cutoffs[np.argmin(np.abs(accepted - wanted))])
