"""The ROC hull and what rests on it: the monotone bad rate, the tangent, and both kinds of EMP."""

import itertools
import math
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from scipy.optimize import isotonic_regression

from sqlcut.fits.bins import Bins
from sqlcut.fits.emp import EmpParameters, expected_maximum_profit
from sqlcut.fits.hull import monotone_bad_rate, upper_hull
from sqlcut.fits.payoffs import NotApplicable, Payoffs
from sqlcut.fits.random_gain import GainDistribution, emp_random_gain, exponential_gain, fit_gain
from sqlcut.fits.tangent import fit_tangent

TEN_GRADES = [(0, 1), (2, 20), (1, 4), (1, 2), (7, 11), (15, 17), (8, 9), (40, 9), (46, 1), (27, 0)]


def grades(counts, direction=1):
    """Bins from (goods, bads), riskiest first. The oriented scores are 0, 1, 2, ..."""
    good, bad = np.array(counts, dtype=float)[::-1].T
    scores = np.arange(len(good), dtype=float)[::-1]
    return Bins(scores, scores, good, bad, direction, good.sum(), bad.sum())


def random_counts(seed, size=24):
    random = np.random.default_rng(seed)
    return np.column_stack([random.poisson(np.linspace(0.5, 9, size)), 1 + random.poisson(np.linspace(5, 0, size))])


def emp_by_brute_force(counts, fractions, chances, roi):
    goods, bads = np.vstack([[0, 0], np.cumsum(counts, axis=0)]).T
    savings = np.outer(fractions, bads) - roi * goods
    applicants = goods[-1] + bads[-1]
    return chances @ savings.max(axis=1) / applicants, chances @ (goods + bads)[savings.argmax(axis=1)] / applicants


def test_points_on_a_line_have_two_corners():
    assert upper_hull([0, 1, 2, 3], [0, 1, 2, 3]).tolist() == [0, 3]


def test_hull_keeps_upright_and_level_edges_and_the_first_of_equal_points():
    assert upper_hull([0, 0, 0, 0, 1, 2], [0, 1, 2, 2, 2, 2]).tolist() == [0, 2, 5]
    assert upper_hull([4], [4]).tolist() == [0]
    assert upper_hull([], []).tolist() == []


@pytest.mark.parametrize("size", [60_000, 2**30])
def test_a_corner_one_count_off_a_long_edge_is_kept(size):
    # The cross product is size² - (size² - 1), which overflows int32 and, for the larger size, is lost in a double.
    assert upper_hull([0, size - 1, 2 * size - 1], [0, size, 2 * size + 1]).tolist() == [0, 1, 2]
    assert upper_hull([0, size, 2 * size - 1], [0, size + 1, 2 * size + 1]).tolist() == [0, 2]


def test_single_precision_weights_are_added_in_double_precision():
    scores, good, bad = np.array([1.0, 0]), np.float32([16777216, 1]), np.float32([0, 1])
    fit = fit_tangent(Bins(scores, scores, good, bad, 1, 2, 1), Payoffs(1, -0.5), tolerance=0)
    assert fit.policy == "accept_all"


@pytest.mark.parametrize("seed", range(5))
def test_smooth_arcs_with_a_few_dents(seed):
    random = np.random.default_rng(seed)
    slopes = np.arange(3000.0, 0, -1)
    for start in random.integers(0, 3000, 6):
        slopes[start : start + random.integers(1, 80)] += random.integers(-200, 200) + random.random()
    blocks = isotonic_regression(slopes, increasing=False).blocks
    assert upper_hull(np.arange(3001), np.append(0, slopes.cumsum())).tolist() == blocks.tolist()


def test_a_long_arc_under_one_edge_is_dropped():
    x = np.arange(2000.0)
    assert upper_hull(x, np.append(np.sqrt(x[:-1]), 1e6)).tolist() == [0, 1999]


@pytest.mark.parametrize("seed", range(10))
def test_hull_of_scattered_points_is_concave_and_above_them_all(seed):
    x, y = np.random.default_rng(seed).integers(0, 15, (2, 60))
    corners = upper_hull(x, y)
    assert (x[corners[0]], x[corners[-1]]) == (x.min(), x.max())
    for first, second in itertools.pairwise(corners):
        height = (y - y[first]) * (x[second] - x[first]) - (x - x[first]) * (y[second] - y[first])
        assert height.max() == 0
        assert set(corners[height[corners] == 0]) == {first, second}


@pytest.mark.parametrize("seed", range(10))
def test_monotone_bad_rate_is_the_isotonic_regression(seed):
    bins = grades(random_counts(seed) * [0.37, 1.9])
    total = bins.good + bins.bad
    assert monotone_bad_rate(bins) == pytest.approx(isotonic_regression(bins.bad / total, weights=total).x)


def test_monotone_bad_rate_of_one_class():
    assert monotone_bad_rate(grades([(3, 0), (2, 0)])).tolist() == [0, 0]
    assert monotone_bad_rate(grades([(0, 3), (0, 2)])).tolist() == [1, 1]


@pytest.mark.parametrize(
    ("counts", "emp", "reject_rate"),
    [  # By brute force over the loss fraction; empulse gives the same for the first.
        ([(0, 1), (1, 0)] * 4, 0.0974701705, 0.324345),
        ([(0, 10), (10, 0)], 0.1375, 0.225),
        ([(10, 10)], 0.084126894, 0.35746),
        ([(0, 1), (1, 1), (6, 1)], 0.0443253788, 0.116492),
        (TEN_GRADES, 0.0627588763, 0.1745278146),
    ],
)
def test_emp_reference_values(counts, emp, reject_rate):
    result = expected_maximum_profit(grades(counts), EmpParameters())
    assert result.emp == pytest.approx(emp, abs=1e-9)
    assert result.reject_rate == pytest.approx(reject_rate, abs=1e-6)
    assert result.error_bound == 0


def test_emp_of_taiwan_agrees_with_empulse(public_data):
    cards = pl.read_parquet(public_data / "taiwan_cards.parquet")
    bad = pl.col(next(name for name in cards.columns if "default" in name.lower()))
    counts = cards.group_by("PAY_0").agg(goods=(1 - bad).sum(), bads=bad.sum()).sort("PAY_0", descending=True)
    result = expected_maximum_profit(grades(counts.select("goods", "bads").rows(), -1), EmpParameters())
    assert (result.emp, result.reject_rate) == pytest.approx((0.0200950237, 0.0759060970), abs=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_emp_with_observed_losses_and_weights(seed):
    counts = random_counts(seed) * [1.3, 0.7]
    fractions, weights = np.array([0.9, 0, -0.1, 0.31, 1.2]), np.array([2.0, 3, 1, 3, 1])
    result = expected_maximum_profit(grades(counts), EmpParameters(roi=0.21, losses=(fractions, weights)))
    assert (result.emp, result.reject_rate) == pytest.approx(emp_by_brute_force(counts, fractions, weights / 10, 0.21))


def test_a_group_that_breaks_even_is_not_rejected():
    result = expected_maximum_profit(grades([(4, 1)]), EmpParameters(p0=0, p1=1, roi=0.25))
    assert (result.emp, result.reject_rate) == (0, 0)


@pytest.mark.parametrize(
    "measure", [expected_maximum_profit, lambda *both: emp_random_gain(*both, exponential_gain(0.2))]
)
@pytest.mark.parametrize("seed", range(5))
def test_error_bound_covers_any_split_and_is_reached(seed, measure):
    counts = random_counts(seed)
    merged = grades(counts.reshape(-1, 3, 2).sum(axis=1))
    wide = Bins(merged.low, merged.high + 0.5, merged.good, merged.bad, 1, 1, 1)
    sorted_within = [
        part for good, bad in zip(wide.good[::-1], wide.bad[::-1], strict=True) for part in [(0, bad), (good, 0)]
    ]
    coarse = measure(wide, EmpParameters())
    assert coarse.emp - 1e-15 <= measure(grades(counts), EmpParameters()).emp <= coarse.emp + coarse.error_bound
    assert measure(grades(sorted_within), EmpParameters()).emp == pytest.approx(coarse.emp + coarse.error_bound)


def test_emp_with_an_exponential_gain():
    result = emp_random_gain(grades(TEN_GRADES), EmpParameters(), exponential_gain(0.2644))
    assert (result.emp, result.reject_rate) == pytest.approx((0.06722, 0.21717), abs=1e-4)  # By simulation.


@pytest.mark.parametrize("losses", [None, ([0, 0.4, 1.1], [0.3, 0.5, 0.2])])
def test_random_gain_is_the_average_of_emp_over_returns(losses):
    bins, draws = grades(TEN_GRADES), -np.log((np.arange(500) + 0.5) / 500)
    averages = []
    for returns in (0.1 * draws, 0.4 * draws ** (1 / 2.5)):
        results = [expected_maximum_profit(bins, EmpParameters(roi=roi, losses=losses)) for roi in returns]
        averages.append(np.mean([(result.emp, result.reject_rate) for result in results], axis=0))
    result = emp_random_gain(bins, EmpParameters(losses=losses), GainDistribution(0.1, 0.3, 2.5, 0.4))
    # A midpoint rule on 500 quantiles misplaces each jump by up to a thousandth.
    assert (result.emp, result.reject_rate) == pytest.approx(0.7 * averages[0] + 0.3 * averages[1], abs=4e-4)


def test_mixture_recovers_its_parameters():
    edges = np.linspace(0, 1.5, 3001)
    beyond = 0.6 * np.exp(-edges / 0.08) + 0.4 * np.exp(-((edges / 0.3) ** 3))
    gain = fit_gain((edges[1:] + edges[:-1]) / 2, -1e4 * np.diff(beyond))
    found = gain.exponential_mean, gain.weibull_share, gain.weibull_shape, gain.weibull_scale
    assert found == pytest.approx((0.08, 0.4, 3, 0.3), rel=0.01)


def test_goods_that_earn_nothing_still_lower_the_mean_gain():
    assert fit_gain([-0.1, 0, 0.1, 0.2, 0.5], [1, 2, 3, 3, 1]).mean == pytest.approx(0.13)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("seed", range(8))
def test_tangent_is_the_strictest_best_cutoff(seed, direction):
    counts = random_counts(seed)
    fit = fit_tangent(grades(counts, direction), Payoffs(2, -3, -1, 1), tolerance=0.1)
    profits = [counts[cut:].sum(axis=0) @ [2, -3] + counts[:cut].sum(axis=0) @ [-1, 1] for cut in range(len(counts))]
    best = max(cut for cut, profit in enumerate(profits) if profit == max(profits))
    near = [direction * cut for cut, profit in enumerate(profits) if profit >= 0.9 * max(profits)]
    assert (fit.threshold, fit.cutoff, fit.profit) == (
        best,
        direction * best,
        pytest.approx(max(profits) / counts.sum()),
    )
    assert (fit.near_optimal_low, fit.near_optimal_high) == (min(near), max(near))


def test_tangent_at_the_ends_and_on_ties():
    bins = grades([(1, 1)] * 3)
    tied = fit_tangent(bins, Payoffs(0.1 + 0.2, -0.3), tolerance=0.05)
    assert (tied.threshold, tied.cutoff, tied.near_optimal_low, tied.policy) == (math.inf, None, None, "reject_all")
    generous = fit_tangent(bins, Payoffs(2, -1), tolerance=0, tolerance_amount=0.2)
    assert (generous.threshold, generous.policy, generous.near_optimal_high) == (0, "accept_all", 1)


@pytest.mark.parametrize(
    ("status", "attempt"),
    [
        ("one_class", lambda: expected_maximum_profit(grades([(3, 0)]), EmpParameters())),
        ("one_class", lambda: emp_random_gain(grades([(0, 3)]), EmpParameters(), exponential_gain(1))),
        ("one_class", lambda: fit_tangent(grades([(3, 0)]), Payoffs(1, -1), tolerance=0)),
        ("no_trade_off", lambda: fit_tangent(grades(TEN_GRADES), Payoffs(1, 1), tolerance=0)),
        ("no_trade_off", lambda: expected_maximum_profit(grades(TEN_GRADES), EmpParameters(roi=-0.1))),
        ("no_trade_off", lambda: fit_gain([-1, 0.5], [1, 1])),
        ("p0_plus_p1_above_one", lambda: expected_maximum_profit(grades(TEN_GRADES), EmpParameters(0.7, 0.4))),
        (
            "invalid_loss_distribution",
            lambda: expected_maximum_profit(grades([(1, 1)]), EmpParameters(losses=([], []))),
        ),
        ("no_returns", lambda: fit_gain([], [])),
        ("zero_variance", lambda: fit_gain([0.1, 0.1], [1, 2])),
    ],
)
def test_a_method_that_cannot_apply_says_why(status, attempt):
    with pytest.raises(NotApplicable) as refusal:
        attempt()
    assert refusal.value.status == status


def test_the_fits_that_every_run_uses_do_not_load_scipy():
    code = "import sys, sqlcut.fits.emp, sqlcut.fits.tangent; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
