"""Maximum utility, exact and smoothed, against slow recounts."""

import numpy as np
import pytest
from scipy import special

from sqlcut.job.models import Rules
from sqlcut.models import glm
from sqlcut.models.families import FAMILIES
from sqlcut.strategy.per_loan.annealing import anneal, profits_along
from sqlcut.strategy.per_loan.estimation import Applicants, fit_rule
from sqlcut.strategy.per_loan.smoothing import cross_validated, smooth
from sqlcut.strategy.per_loan.utility import Problem


def loans(seed, rows=300):
    """Few distinct values, so that many rows are tied."""
    random = np.random.default_rng(seed)
    x = random.integers(0, 5, (2, rows)).astype(float)
    good = special.expit(0.5 * x[0] - 0.2 * x[1] + 0.5)
    gain, loss = np.full(rows, 10.0), random.choice([15.0, 30.0, 60.0], rows)
    is_bad = random.random(rows) >= good
    return Applicants(good, x, loss / (loss + gain), np.ones(rows), np.where(is_bad, -loss, gain), is_bad, gain)


def posed(applicants):
    problem = Problem.of(applicants.design, applicants.cutoff, applicants.margin)
    return problem, problem.closest_line(applicants.probability, applicants.weight)


@pytest.mark.parametrize("seed", range(3))
def test_one_sort_gives_the_profit_everywhere_on_a_line(seed):
    problem, start = posed(loans(seed))
    direction = np.random.default_rng(seed).normal(size=3)
    edges, profits = profits_along(problem.value, problem.gap(start), direction @ problem.x, reach=0.4)
    steps = np.flatnonzero(np.diff(edges) > 1e-9)
    assert len(steps) > 20
    assert list(profits[steps]) == [problem.profit(start + direction * (edges[i] + edges[i + 1]) / 2) for i in steps]


@pytest.mark.parametrize("seed", range(3))
def test_annealing_is_seeded_never_loses_and_beats_a_dense_random_search(seed):
    problem, start = posed(loans(seed))

    def annealed(steps):
        return anneal(problem, start, steps=steps, seed=seed, max_seconds=600).theta

    guesses = start + np.random.default_rng(seed).normal(0, 0.1, (5000, 3))
    assert problem.profit(annealed(1)) >= problem.profit(start)
    assert problem.profit(annealed(2000)) >= ((guesses @ problem.x > problem.cutoff) @ problem.value).max()
    assert list(annealed(50)) == list(annealed(50))


def test_annealing_does_not_magnify_rounding():
    random = np.random.default_rng(0)
    x, cutoff, value = random.normal(size=(5, 600)), random.uniform(0.3, 0.7, 600), random.normal(size=600)
    start = np.array([0.5, 0, 0, 0, 0, 0])
    one, other = (
        anneal(Problem.of(x * factor, cutoff, value), start, steps=1000, seed=0, max_seconds=600).theta
        for factor in (1, 1 + 1e-15)
    )
    assert one == pytest.approx(other, abs=1e-9)


def test_annealing_reports_progress_and_stops_when_time_is_up():
    heard = []
    assert fit_rule("mu", loans(0), Rules(steps=5), 0, heard.append).status == "ok"
    assert heard == [1, 2, 3, 4, 5]
    assert fit_rule("mu", loans(0), Rules(steps=10**6, max_seconds=1e-9), 0).status == "out_of_time"


def test_maximum_utility_finds_the_crossing_that_a_misspecified_probit_misses():
    # After Lieli and White's figure 2: x is uniform on (-3, 6), and P(good) has a shelf that no probit can follow.
    random, rows = np.random.default_rng(0), 20_000
    x = random.uniform(-3, 6, rows)
    truth = 0.55 * special.ndtr((x + 1) / 0.5) + 0.1 * special.ndtr((x - 3) / 2) + 0.35 * special.ndtr((x - 3) / 0.4)
    crossing = x[truth > 0.7].min()
    y, ones = (random.random(rows) < truth).astype(float), np.ones(rows)
    constant, slope = glm.fit(FAMILIES["probit"], glm.Data.of(glm.Batch(x[None], y, ones, 0 * ones))).coefficients
    applicants = Applicants(
        special.ndtr(constant + slope * x), x[None], 0.7 * ones, ones, np.where(y, 3, -7), y == 0, ones
    )

    by_likelihood, by_utility = (
        fit_rule(m, applicants, Rules(steps=200), 0).gaps(applicants) > 0 for m in ("per_loan", "mu")
    )

    assert abs(x[by_utility].min() - crossing) < 0.15
    assert abs(x[by_likelihood].min() - crossing) > 0.7
    assert applicants.margin @ by_utility > applicants.margin @ by_likelihood


def test_the_smoothed_fit_is_a_maximum_and_shrinks_to_its_start():
    problem, start = posed(loans(1))

    def objective(theta):
        accepted = special.expit((theta @ problem.x - problem.cutoff) / 0.05)
        return problem.value @ accepted / np.abs(problem.value).sum() - 0.1 * np.sum((theta - start) ** 2)

    found = smooth(problem, start, bandwidth=0.05, shrinkage=0.1)
    assert found.converged
    assert all(
        objective(found.theta) > objective(found.theta + nudge) for nudge in np.vstack([np.eye(3), -np.eye(3)]) * 1e-4
    )
    assert smooth(problem, start, bandwidth=0.05, shrinkage=1e6).theta == pytest.approx(start, abs=1e-6)


def test_cross_validation_loosens_the_shrinkage_when_the_start_is_wrong():
    applicants = loans(2, rows=4000)
    problem, _ = posed(applicants)
    settings = {"bandwidths": [0.05], "shrinkages": [1e-3, 1e3], "folds": 4, "seed": 0}
    assert cross_validated(problem, applicants.probability - 0.2, applicants.weight, **settings).shrinkage == 1e-3


def test_the_fixed_cutoff_accepts_as_many_as_the_per_loan_rule():
    good = np.array([0.9, 0.8, 0.7, 0.6])
    applicants = Applicants(good, good[None], np.array([0.95, 0.5, 0.75, 0.5]), *np.ones((4, 4)))
    assert list(fit_rule("per_loan", applicants, Rules(), 0).gaps(applicants) > 0) == [False, True, False, True]
    assert fit_rule("fixed", applicants, Rules(), 0).fixed_cutoff == pytest.approx(0.75)
