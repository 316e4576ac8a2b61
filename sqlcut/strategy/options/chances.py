"""The chance that each option stays within the job's limits on a like book."""

from collections import defaultdict

import numpy as np

from sqlcut.book.context import Run
from sqlcut.db.database import Row
from sqlcut.fits.bins import Floats
from sqlcut.fits.chance import chance_within
from sqlcut.job.constraints import Limit


def chances_within_limits(run: Run, model_error: float) -> dict[int, float]:
    """By option. An account adds to each limit's excess a mix of 1, its exposure and its margin.

    The inferred bads may all be off together, by `model_error` of themselves.
    """
    job, groups = run.plan.job, defaultdict(list)
    for row in run.fetch("option_moments") if job.limits else ():
        groups[row["option_id"]].append(row)
    return {option: _chance(job.limits, rows, model_error, job.cutoffs.seed) for option, rows in groups.items()}


def _chance(limits: list[Limit], rows: list[Row], model_error: float, seed: int) -> float:
    covariance, inferred = np.zeros((len(limits), len(limits))), np.zeros(len(limits))
    excess = np.array([0.0 if limit.per else -limit.side * limit.value for limit in limits])
    # A scenario's bad rate fixes the size of each class. Otherwise only the book's size is fixed.
    strata: dict[bool, Floats] = defaultdict(lambda: np.zeros(len(limits) + 2))
    for row in rows:
        factors = np.array([_factors(limit, row) for limit in limits])
        first = np.array([row["weight"], row["exposure"], row["margin"]])
        second = np.array(
            [
                first * row["row_weight"],
                [row["exposure"] * row["row_weight"], row["exposure_square"], row["exposure_margin"]],
                [row["margin"] * row["row_weight"], row["exposure_margin"], row["square"]],
            ]
        )
        sums = factors @ first
        excess += sums
        inferred += sums * row["inferred"] / row["weight"] if row["is_bad"] and row["inferred"] else 0
        covariance += factors @ second @ factors.T
        strata[row["is_reweighted"] and row["is_bad"]] += np.append(
            sums, [row["weight"], row["weight"] * row["row_weight"]]
        )
    for *total, weight, weight_square in strata.values():
        covariance -= np.outer(total, total) * weight_square / weight**2 if weight else 0
    return chance_within(excess, covariance + model_error**2 * np.outer(inferred, inferred), seed)


def _factors(limit: Limit, row: Row) -> Floats:
    share, is_bad = row["share"], row["is_bad"]
    amounts = {
        "accepted": [share, 0, 0],
        "accepted_bad": [share * is_bad, 0, 0],
        "accepted_exposure": [0, share, 0],
        "losses": [0, 0, -share * is_bad],
        "all_applicants": [1, 0, 0],
        None: [0, 0, 0],
    }
    return np.asarray(limit.side * (np.array(amounts[limit.amount]) - limit.value * np.array(amounts[limit.per])))
