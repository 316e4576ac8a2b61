"""The data-free API, and through it the optimiser that the fits share."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import special

from sqlcut.errors import InputError
from sqlcut.whatif import Gamma, Normal, Payoffs, Uniform, acceptance_set, optimal_cutoff

pytestmark = pytest.mark.filterwarnings("error")

GOODS, BADS, RANGE = Normal(1.1867, 1), Normal(0.5628, 1), (-3.048, 5.290)


def chen(bad_accepted=-4900, goods=GOODS, bads=BADS, **options):
    """The example of Chen (2011), Table 6.3."""
    options = {"bad_rate": 0.265, "higher_is": "better", "tolerance": 0.2, "score_range": RANGE, **options}
    return optimal_cutoff(goods, bads, Payoffs(1400, bad_accepted, -560, 280), **options)


@pytest.mark.parametrize(
    ("bad_accepted", "figures", "profit", "policy", "position"),
    [  # Cost ratio, stationary point, cut-off and near-optimal ends, recomputed by brute force to four places.
        (-42, (0.0592, -3.6553, -3.048, -3.048, 0.2029), 1017.87, "accept_all", "beyond_bad_mean"),
        (-1680, (0.3605, -0.7604, -0.7604, -3.048, 0.4999), 594.93, "threshold", "beyond_bad_mean"),
        (-2800, (0.5666, -0.0359, -0.0359, -3.048, 0.7365), 351.67, "threshold", "beyond_bad_mean"),
        (-4900, (0.9529, 0.7974, 0.7974, 0.5696, 1.0224), 42.07, "threshold", "between_means"),
        (-7000, (1.3392, 1.3428, 1.3428, 0.9801, 1.7535), -126.43, "threshold", "beyond_good_mean"),
        (-105000, (19.3664, 5.6248, 5.290, 3.2716, 5.290), -337.40, "reject_all", "beyond_good_mean"),
    ],
)
def test_chens_table(bad_accepted, figures, profit, policy, position):
    best = chen(bad_accepted)
    found = best.cost_ratio, best.stationary_point, best.cutoff, best.near_optimal_low, best.near_optimal_high
    assert found == pytest.approx(figures, abs=1e-4)
    assert (best.profit, best.policy, best.position) == (pytest.approx(profit, abs=0.01), policy, position)


@pytest.mark.parametrize(
    ("goods", "bads", "bad_accepted", "score_range", "cutoff", "profit"),
    [
        (Normal(1.1867, 0.8), Normal(0.5628, 1.2), -4900, RANGE, 0.4186, 108.466),
        (Normal(1.1867, 1.2), Normal(0.5628, 0.8), -4900, RANGE, 1.2399, 84.712),
        (Normal(1.1867, 1.2), Normal(0.5628, 0.8), -1680, RANGE, -3.048, 583.501),
        (Gamma(4, 2), Gamma(4, 1.2), -4900, (0, 40), 5.9851, 231.207),
        (Gamma(5, 1.6), Gamma(3, 1.6), -4900, (0, 40), 5.4104, 268.334),
    ],
)
def test_unequal_variances_and_gammas(goods, bads, bad_accepted, score_range, cutoff, profit):
    best = chen(bad_accepted, goods, bads, score_range=score_range)
    assert (best.cutoff, best.profit) == (pytest.approx(cutoff, abs=1e-4), pytest.approx(profit, abs=1e-3))


def test_taylor_range_is_exact_for_a_small_tolerance():
    peak = chen(tolerance=1e-6)
    assert peak.taylor_high - peak.cutoff == pytest.approx(peak.near_optimal_high - peak.cutoff, rel=1e-3)
    end = chen(score_range=(1.5, 3), tolerance=1e-6)
    assert end.taylor_high - 1.5 == pytest.approx(end.near_optimal_high - 1.5, rel=1e-3)


def random_distribution(random):
    """A distribution and its cumulative function, written out separately."""
    first, second = random.uniform(0.4, 6), random.uniform(0.4, 2.5)
    return [
        (Normal(first, second), lambda x: special.ndtr((x - first) / second)),
        (Gamma(first, second), lambda x: special.gammainc(first, np.maximum(x, 0) / second)),
        (Uniform(first - second, first + second), lambda x: np.clip((x - first + second) / (2 * second), 0, 1)),
    ][random.choice(3, p=[0.4, 0.4, 0.2])]


@pytest.mark.parametrize("higher_is", ["better", "riskier"])
def test_optimum_agrees_with_a_dense_grid(higher_is):
    random, grid = np.random.default_rng(0), np.linspace(-1, 14, 6001)
    for _ in range(100):
        (goods, goods_below), (bads, bads_below) = random_distribution(random), random_distribution(random)
        bad_rate, loss = random.uniform(0.05, 0.5), random.uniform(0.5, 8)
        best = optimal_cutoff(
            goods, bads, Payoffs(1, -loss, -0.1), bad_rate=bad_rate, higher_is=higher_is, score_range=(-1, 14)
        )
        low, high = best.near_optimal_low, best.near_optimal_high
        at = np.append(grid, [best.cutoff, low, high])
        shares = np.array([goods_below(at), bads_below(at)])
        good, bad = 1 - shares if higher_is == "better" else shares
        profit = (1 - bad_rate) * (1.1 * good - 0.1) - bad_rate * loss * bad
        floor = best.profit - 0.05 * abs(best.profit)
        assert (profit[-3], profit.max()) == pytest.approx((best.profit, best.profit), abs=1e-9)
        assert profit[(at >= low) & (at <= high)].min() >= floor - 1e-9
        assert low == -1 or profit[-2] == pytest.approx(floor)
        assert high == 14 or profit[-1] == pytest.approx(floor)


def test_a_peak_and_an_end_can_compete():
    assert chen(-3600, Normal(1.1867, 1.5), Normal(0.5628, 0.6)).shape == "several_peaks"


def test_without_a_range_the_ends_are_open():
    assert chen(-42, score_range=None).near_optimal_low == -math.inf
    lenient, strict = chen(-42, GOODS, GOODS, score_range=None), chen(-9000, GOODS, GOODS, score_range=None)
    assert (lenient.policy, lenient.cutoff, lenient.bad_rate) == ("accept_all", -math.inf, 0.265)
    assert (strict.policy, strict.cutoff, strict.bad_rate, strict.near_optimal_low) == ("reject_all", None, None, None)
    assert (lenient.profit, strict.profit) == pytest.approx((1017.87, -337.4))


def test_the_end_of_a_narrow_range_is_not_called_reject_all():
    best = chen(score_range=(-1, 0))
    assert (best.cutoff, best.policy, best.shape) == (0, "threshold", "reject_all_end")


def test_units_do_not_matter():
    best = chen(goods=Normal(1e9 + 1.1867, 0.8), bads=Normal(1e9 + 0.5628, 1.2), score_range=None)
    assert best.cutoff - 1e9 == pytest.approx(0.4186, abs=1e-4)
    best = chen(goods=Gamma(5, 1.6e-9), bads=Gamma(3, 1.6e-9), score_range=None)
    assert best.cutoff * 1e9 == pytest.approx(5.4104, abs=1e-4)


def test_exercise_11_1_exponential_scores():
    goods, bads = Gamma(1, 1 / 0.5), Gamma(1, 1 / 2)
    start = math.log(5 * 0.2 * 2 / (1 * 0.8 * 0.5)) / (2 - 0.5)
    assert acceptance_set(goods, bads, gain=1, loss=5, bad_rate=0.2) == [(pytest.approx(start), math.inf)]
    assert acceptance_set(goods, bads, gain=9, loss=1, bad_rate=0.2) == [(0, math.inf)]


@pytest.mark.parametrize(("loss", "start"), [(1, 0), (5, 4)])
def test_exercise_11_2_uniform_scores(loss, start):
    goods, bads = Uniform(0, 10), Uniform(0, 4)
    assert acceptance_set(goods, bads, gain=1, loss=loss, bad_rate=0.2) == [(pytest.approx(start), 10)]
    best = optimal_cutoff(goods, bads, Payoffs(1, -loss), bad_rate=0.2, higher_is="better")
    assert best.cutoff == pytest.approx(start)


def test_exercise_11_3_uniform_roc():
    best = chen(-9000, Uniform(0, 10), Uniform(0, 4), score_range=(0, 1))
    assert (best.false_positive_rate, best.true_positive_rate) == pytest.approx((0.75, 1 - 0.4 * (1 - 0.75)))


@pytest.mark.parametrize(("fall", "rise"), [(0.1, 0.2), (0.9, 0.6)])
def test_exercise_11_4_payoffs_that_depend_on_the_score(fall, rise):
    found = acceptance_set(
        Normal(3, 1.5),
        Normal(1, 1.5),
        gain=lambda score: math.exp(-fall * score),
        loss=lambda score: math.exp(rise * score),
        bad_rate=0.3,
    )
    slope = 2 / 1.5**2 - fall - rise
    edge = pytest.approx((math.log(0.3 / 0.7) + 4 / 1.5**2) / slope)
    assert found == [(edge, math.inf) if slope > 0 else (-math.inf, edge)]


def test_wider_goods_are_accepted_in_both_tails():
    edge = math.sqrt(8 / 3 * math.log(2))
    found = acceptance_set(Normal(0, 2), Normal(0, 1), gain=1, loss=1, bad_rate=0.5)
    assert found == [(-math.inf, pytest.approx(-edge)), (pytest.approx(edge), math.inf)]


def test_a_gain_that_turns_negative_closes_the_set():
    found = acceptance_set(GOODS, GOODS, gain=lambda score: 3 - score, loss=1, bad_rate=0.5, score_range=(0, 9))
    assert found == [(0, pytest.approx(2))]


@pytest.mark.parametrize(
    ("cause", "attempt"),
    [
        ("stddev must be above 0", lambda: Normal(0, 0)),
        ("mean must be a finite number", lambda: Normal("600", 1)),
        ("shape must be above 0", lambda: Gamma(-1, 1)),
        ("low must be below", lambda: Uniform(1, 1)),
        ("goods must be a Normal", lambda: chen(goods=(1, 1))),
        ("bad_rate must be a share", lambda: chen(bad_rate=5)),
        ("higher_is must be", lambda: chen(higher_is="good")),
        ("tolerance is a share", lambda: chen(tolerance=5)),
        ("score_range must be", lambda: chen(score_range=(2, 1))),
        ("Payoffs are signed", lambda: chen(4900)),
        ("bad_accepted must be a finite", lambda: chen(math.nan)),
        ("nothing to gain", lambda: optimal_cutoff(GOODS, BADS, Payoffs(0, -1), bad_rate=0.1, higher_is="better")),
        (r"gain\(.*\) failed", lambda: acceptance_set(GOODS, BADS, gain=math.log, loss=1, bad_rate=0.1)),
        (r"loss\(.*\) must be", lambda: acceptance_set(GOODS, BADS, gain=1, loss=lambda _: math.nan, bad_rate=0.1)),
    ],
)
def test_bad_arguments_name_their_cause(cause, attempt):
    with pytest.raises(InputError, match=cause):
        attempt()


def test_the_documented_examples_print_what_they_say(capsys):
    page = (Path(__file__).parents[1] / "docs" / "how-to" / "python-what-if.md").read_text()
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)$", code, re.MULTILINE)
