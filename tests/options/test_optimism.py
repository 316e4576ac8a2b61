"""The optimism of a cut-off that a limit keeps from the peak."""

import numpy as np
import pytest
from jobs import job_for, one, run

from sqlcut.fits.uncertainty import ClassSums, resample_best

RISKS, SIZE = np.linspace(0.02, 0.4, 60), 100


def sums(counts, margin):
    counts = np.append(0.0, counts)
    total = counts.sum()
    return ClassSums(
        counts, margin * counts, abs(margin) * counts, margin**2 * counts, margin, 0, total, total, 0 * counts
    )


@pytest.mark.parametrize(("limit", "most"), [(1, 1.2), (0.09, 2.1), (0.06, 2.1), (0.04, 2.1)])
def test_it_is_near_the_truth_and_errs_high_where_a_limit_binds(limit, most):
    """A good earns 1 and a bad loses 4, so the peak has a bad rate of 11%. docs/how-to/options.md quotes the ratio."""
    bads = np.random.default_rng(0).binomial(SIZE, RISKS, (4000, len(RISKS)))
    profit, truth = (np.cumsum(SIZE - 5 * each, axis=-1) for each in (bads, SIZE * RISKS))
    is_within = bads.cumsum(axis=1) <= limit * SIZE * np.arange(1, len(RISKS) + 1)
    chosen = np.where(is_within, profit, -np.inf).argmax(axis=1)
    real = (profit[np.arange(len(bads)), chosen] - truth[chosen]).mean()
    found = [
        resample_best((sums(SIZE - own, 1), sums(own, -4)), at + 1, [], bad_rate_known=False, seed=0).optimism
        for own, at in zip(bads[:40], chosen, strict=False)
    ]
    assert 0.8 < np.mean(found) / real < most


def test_a_limited_cutoff_is_not_charged_the_optimism_of_the_peak(tmp_path):
    risk = np.repeat(RISKS, SIZE)
    data = {"risk": risk, "bad": np.random.default_rng(0).random(len(risk)) < risk}
    free, limited = (
        one(run(tmp_path, data, job_for(loss=-4, **sections)), "options")["optimism"]
        for sections in ({}, {"constraints": {"max_accept_rate": 0.1}})
    )
    assert 0 < limited < free / 2
