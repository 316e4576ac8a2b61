"""Repeated random splits: each rule is fitted to one part of the rows, and measured on both parts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.job.models import Rules
from sqlcut.models.design import Selection
from sqlcut.models.families import Floats
from sqlcut.models.glm import FitError
from sqlcut.strategy.per_loan.estimation import Applicants, fit_rule

Relearn = Callable[[Selection, Selection], Applicants]
"""Given some rows and the training rows, the former as a model sees them that was learnt on the latter alone."""
Shift = Callable[[Applicants, Floats], float | None]
"""Given training rows and their gaps, the shift that meets the limits; None if none does."""


@dataclass(frozen=True)
class SplitResult:
    split: int
    method: str
    sample: str
    accounts: int
    applicants: float
    accepted: float
    accepted_good: float
    rejected: float
    rejected_bad: float
    profit: float
    accepted_profit: float
    status: str
    shift: float | None


def repeat(
    relearn: Relearn, is_bad: NDArray[np.bool_], base: Floats, settings: Rules, shift_of: Shift | None = None
) -> Iterator[list[SplitResult] | FitError]:
    """For each split, its results or the reason that its model could not be fitted."""
    for split in range(settings.splits):
        random = np.random.default_rng([settings.seed, split])
        rows = random.permutation(len(base))[: settings.split_rows]
        is_train = np.arange(len(rows)) < min(max(round(settings.train_share * len(rows)), 1), len(rows) - 1)
        try:
            applicants = relearn(rows, rows[is_train])
        except FitError as error:
            yield error
            continue
        train, seed, results = applicants.take(is_train), int(random.integers(2**31)), []
        bad, if_rejected = is_bad[rows], base[rows]
        for method in dict.fromkeys(settings.methods):
            rule = fit_rule(method, train, settings, seed)
            gaps = rule.gaps(applicants)
            shift = shift_of(train, gaps[is_train]) if shift_of else 0.0
            accepted, status = gaps > (shift or 0), "infeasible" if shift is None else rule.status
            paid = if_rejected + accepted * applicants.margin
            counted = [np.ones(len(rows)), accepted, accepted & ~bad, ~accepted, ~accepted & bad, paid, accepted * paid]
            for sample, chosen in (("train", is_train), ("holdout", ~is_train)):
                total, yes, good, no, refused_bad, profit, earned = np.array(counted) @ (applicants.weight * chosen)
                sums = (total, yes, good, no, refused_bad, profit, earned)
                results.append(SplitResult(split, method, sample, int(chosen.sum()), *sums, status, shift))
        yield results
