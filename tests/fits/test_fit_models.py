"""The parametric and kernel fits, against slow sums over the accounts themselves."""

import dataclasses
import math
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest
from scipy import optimize, special

from sqlcut.fits.bandwidth import sheather_jones, silverman
from sqlcut.fits.bins import Bins
from sqlcut.fits.kernel import Smoothed, fit_kernel
from sqlcut.fits.parametric import MODELS, Moments, fit_parametric, moments_of
from sqlcut.fits.payoffs import NotApplicable, Payoffs
from sqlcut.fits.scales import SCALES

pytestmark = pytest.mark.filterwarnings("error")

PAYOFFS = Payoffs(good_accepted=1400, bad_accepted=-4900, good_rejected=-560, bad_rejected=280)
FITS = {model: partial(fit_parametric, model) for model in MODELS} | {"kernel": fit_kernel}
every_fit = pytest.mark.parametrize("fit", FITS.values(), ids=FITS)


def bins_of(goods, bads, direction=1, weights=None):
    scores = direction * np.append(goods, bads).astype(float)
    weights = np.ones(len(scores)) if weights is None else weights
    is_bad = np.arange(len(scores)) >= len(goods)
    negated, slot = np.unique(-scores, return_inverse=True)
    good, bad = np.bincount(slot, weights * ~is_bad), np.bincount(slot, weights * is_bad)
    return Bins(-negated, -negated, good, bad, direction, len(goods), len(bads))


def sample(seed=0, goods=1500, bads=500):
    random = np.random.default_rng(seed)
    return random.normal(11.2, 1, goods), random.normal(10, 1, bads)


def fit_to(moments, *arguments, **options):
    """The texts give their examples as moments, and not as accounts."""
    with patch("sqlcut.fits.parametric.moments_of", return_value=moments):
        return fit_parametric(*arguments, **options)


def chen(bad_accepted=-4900, size=20_000, **options):
    """The normal example of Chen (2011), Table 6.3."""
    ends = np.array([5.290, -3.048])
    bins = Bins(ends, ends, np.full(2, 0.3675), np.full(2, 0.1325), 1, 0.735 * size, 0.265 * size)
    moments = Moments(0.735, 1.1867, 1, math.nan), Moments(0.265, 0.5628, 1, math.nan)
    payoffs = dataclasses.replace(PAYOFFS, bad_accepted=bad_accepted)
    return fit_to(moments, "normal", bins, payoffs, tolerance=0.2, **options)


def test_chens_example_at_a_peak_and_at_both_ends():
    fit = chen()
    assert (fit.threshold, fit.near_optimal_low, fit.near_optimal_high) == pytest.approx(
        (0.7974, 0.5696, 1.0224), abs=1e-4
    )
    assert (fit.shape, fit.position) == ("interior_peak", "between_means")
    assert fit.acceptance_set == [(fit.cutoff, 5.290)]
    lenient, strict = chen(-42), chen(-105_000)
    assert (lenient.threshold, lenient.policy, lenient.cutoff_se) == (-3.048, "accept_all", None)
    assert (strict.threshold, strict.policy, strict.cutoff, strict.acceptance_set) == (math.inf, "reject_all", 5.29, [])


def test_standard_errors_add_what_is_estimated_to_chens():
    gap, log_cost = 1.1867 - 0.5628, math.log(chen().cost_ratio)
    from_means = (0.5 - log_cost / gap**2) ** 2 / 14_700 + (0.5 + log_cost / gap**2) ** 2 / 5_300
    assert math.sqrt(from_means) == pytest.approx(0.0073, abs=5e-5)  # Chen's (3.8).
    known = from_means + (log_cost / gap) ** 2 * 2 / 20_000
    assert chen(bad_rate_known=True).cutoff_se ** 2 == pytest.approx(known)
    assert chen(payoff_variance=0.01).cutoff_se ** 2 == pytest.approx(known + (1 / 14_700 + 1 / 5_300 + 0.01) / gap**2)
    assert 1.6449 * chen(size=5000, bad_rate_known=True).profit_se == pytest.approx(35.72, abs=0.01)  # Chen's (5.10).


def test_profit_se_with_an_estimated_bad_rate_is_that_of_a_mean_payoff():
    fit = chen(size=5000)
    goods, bads = special.ndtr(1.1867 - fit.cutoff), special.ndtr(0.5628 - fit.cutoff)
    chances = np.array([0.735 * goods, 0.265 * bads, 0.735 * (1 - goods), 0.265 * (1 - bads)])
    assert fit.profit_se**2 == pytest.approx(
        chances @ (np.array(dataclasses.astuple(PAYOFFS)) - fit.profit) ** 2 / 5000
    )


def test_the_normal_default_curve_is_logistic_and_its_roc_binormal():
    curve, gap = chen().curve, 1.1867 - 0.5628
    log_odds = math.log(0.735 / 0.265) + gap * (curve["cutoff"] - (1.1867 + 0.5628) / 2)
    assert curve["bad_probability"] == pytest.approx(special.expit(-log_odds))
    assert curve["true_positive_rate"] == pytest.approx(special.ndtr(gap + special.ndtri(curve["false_positive_rate"])))


def test_exercises_11_1_and_11_3_exponential_curves():
    # The mean log of an exponential is ln(mean) less Euler's constant.
    moments = tuple(Moments(1, mean, mean**2, math.log(mean) - np.euler_gamma) for mean in (2, 0.5))
    fit = fit_to(moments, "gamma", bins_of([1, 2, 3, 9], [0.01]), PAYOFFS, tolerance=0)
    ratio = 0.25 * np.exp(1.5 * fit.curve["cutoff"])
    assert (fit.good_shape, fit.good_mean, fit.bad_mean) == pytest.approx((1, 2, 0.5))
    assert fit.curve["likelihood_ratio"] == pytest.approx(ratio)
    assert fit.curve["bad_probability"] == pytest.approx(0.2 / (0.2 + 0.8 * ratio))
    assert fit.curve["true_positive_rate"] == pytest.approx(fit.curve["false_positive_rate"] ** 0.25)


@pytest.mark.parametrize("model", ["gamma", "gamma_unequal"])
def test_gamma_shapes_maximise_the_likelihood(model):
    random = np.random.default_rng(1)
    goods, bads = random.gamma(5, 2, 600), random.gamma(0.7, 3, 200)
    fit = fit_parametric(model, bins_of(goods, bads), PAYOFFS, tolerance=0.05)

    def deviance(shape, classes):
        scaled = np.concatenate([shape * scores / scores.mean() for scores in classes])
        return -np.sum(shape * np.log(scaled) - scaled - special.gammaln(shape))

    groups = [[goods, bads]] * 2 if model == "gamma" else [[goods], [bads]]
    shapes = [optimize.minimize_scalar(deviance, bounds=(0.1, 20), args=(group,)).x for group in groups]
    assert [fit.good_shape, fit.bad_shape] == pytest.approx(shapes, rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_cutoff_se_agrees_with_the_spread_of_repeated_samples(model):
    random = np.random.default_rng(2)
    draw = partial(random.gamma, 4) if "gamma" in model else lambda mean, size: random.normal(mean, 0.6, size)
    fits = [
        fit_parametric(model, bins_of(draw(2, 600), draw(1, 300)), PAYOFFS, tolerance=0, bad_rate_known=True)
        for _ in range(80)
    ]
    # A standard deviation from 80 samples is itself uncertain by 8%.
    assert np.mean([fit.cutoff_se for fit in fits]) == pytest.approx(np.std([fit.cutoff for fit in fits]), rel=0.2)


@pytest.mark.parametrize("name", ["normal", "normal_unequal", "kernel"])
def test_a_riskier_score_mirrors_a_better_one(name):
    goods, bads = sample()
    better = FITS[name](bins_of(goods, bads), PAYOFFS, tolerance=0.05)
    riskier = FITS[name](bins_of(-goods, -bads, -1), PAYOFFS, tolerance=0.05)
    for field in ("threshold", "profit", "profit_se", "cutoff_se", "fit_distance"):
        assert getattr(riskier, field) == pytest.approx(getattr(better, field), rel=1e-4)
    for prefix in ("near_optimal", "taylor", "cutoff"):
        assert -getattr(riskier, f"{prefix}_high") == pytest.approx(getattr(better, f"{prefix}_low"))


def test_gamma_on_a_riskier_score_has_the_closed_form():
    random = np.random.default_rng(3)
    fit = fit_parametric("gamma", bins_of(random.gamma(3, 1, 900), random.gamma(3, 2, 300), -1), PAYOFFS, tolerance=0)
    good, bad = fit.good_mean, fit.bad_mean
    expected = good * bad / (good - bad) * (math.log(fit.cost_ratio) / fit.good_shape + math.log(good / bad))
    assert (fit.cutoff, fit.threshold) == pytest.approx((expected, -expected))
    assert fit.acceptance_set[0][1] == fit.cutoff


@every_fit
def test_a_weight_counts_as_repeated_rows(fit):
    goods, bads = sample(goods=300, bads=100)
    weights = np.random.default_rng(4).integers(1, 4, 400)
    repeated = bins_of(np.repeat(goods, weights[:300]), np.repeat(bads, weights[300:]))
    weighted = dataclasses.replace(
        bins_of(goods, bads, weights=weights / 7),
        effective_goods=repeated.effective_goods,
        effective_bads=repeated.effective_bads,
    )
    assert fit(weighted, PAYOFFS, tolerance=0).cutoff == pytest.approx(fit(repeated, PAYOFFS, tolerance=0).cutoff)


@pytest.mark.parametrize("name", ["normal_unequal", "kernel"])
@pytest.mark.parametrize("scale", ["log", "logit", "probit"])
def test_a_fit_on_a_scale_is_reported_on_the_scores_own(name, scale):
    goods, bads = (9 - scores for scores in sample())
    back = SCALES[scale].inverse
    plain = FITS[name](bins_of(goods, bads, -1), PAYOFFS, tolerance=0.05)
    scaled = FITS[name](bins_of(back(goods), back(bads), -1), PAYOFFS, scale=scale, tolerance=0.05)
    for field in ("cutoff", "stationary_point", "near_optimal_low", "taylor_high", "cutoff_low"):
        assert getattr(scaled, field) == pytest.approx(back(getattr(plain, field)))
    stretch = (back(plain.cutoff + 1e-6) - back(plain.cutoff - 1e-6)) / 2e-6
    assert scaled.cutoff_se == pytest.approx(plain.cutoff_se * stretch, rel=1e-5)
    densities = [fit.curve["good_density"][fit.curve["cutoff"] == fit.cutoff] for fit in (plain, scaled)]
    assert densities[1] == pytest.approx(densities[0] / stretch, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_kernel_agrees_with_a_dense_grid_over_every_account(seed):
    random = np.random.default_rng(seed)
    goods, bads = np.append(random.normal(2, 1, 150), random.normal(-1, 0.3, 70)), random.normal(0, 1.2, 80)
    fit = fit_kernel(bins_of(goods, bads), PAYOFFS, tolerance=0.05)

    def profit(cutoffs):
        gained = 1960 * special.ndtr((goods - cutoffs[:, None]) / fit.good_bandwidth).sum(axis=1)
        lost = 5180 * special.ndtr((bads - cutoffs[:, None]) / fit.bad_bandwidth).sum(axis=1)
        return (gained - lost - 560 * 220 + 280 * 80) / 300

    best = profit(np.linspace(-5, 6, 2001)).max()
    # The lattice widens each kernel by 0.06%, which moves profit by cents on payoffs of thousands.
    assert [fit.profit, *profit(np.array([fit.cutoff]))] == pytest.approx([best, best], abs=0.1)
    ends = np.array([fit.near_optimal_low, fit.near_optimal_high])
    assert profit(ends) == pytest.approx(best - 0.05 * abs(best), abs=0.1)
    assert fit.curve["profit"] == pytest.approx(profit(fit.curve["cutoff"]), abs=0.1)


def test_bandwidths_agree_with_their_definitions():
    random = np.random.default_rng(5)
    values = np.sort(np.append(random.normal(0, 1, 150), random.normal(4, 0.4, 51)))
    size, shares = 201, np.full(201, 1 / 201)
    quartiles = np.ptp(np.quantile(values, [0.25, 0.75]))
    assert silverman(values, shares, size) == pytest.approx(0.9 * min(values.std(), quartiles / 1.34) * size**-0.2)

    def roughness(order, pilot):
        gaps = (values[:, None] - values) / pilot
        terms = special.eval_hermitenorm(order, gaps) * np.exp(-(gaps**2) / 2)
        return abs(terms.mean()) / math.sqrt(2 * math.pi) / pilot ** (order + 1)

    spread, width = min(values.std(), quartiles / 1.349), sheather_jones(values, shares, size)
    ratio = roughness(4, 1.24 * spread * size ** (-1 / 7)) / roughness(6, 1.23 * spread * size ** (-1 / 9))
    pilot = 1.357 * ratio ** (1 / 7) * width ** (5 / 7)
    assert width == pytest.approx((2 * math.sqrt(math.pi) * size * roughness(4, pilot)) ** -0.2, rel=1e-3)


def test_the_last_digit_of_a_bandwidth_does_not_move_the_density():
    values, shares = np.arange(460.0, 800, 10), np.full(34, 1 / 34)
    scores = np.arange(500, 760, 0.5)  # Like the accounts' own, these are nodes of the lattice.
    densities = [Smoothed(values, shares, 6 * (1 + digits * 2.0**-52)).log_density(scores) for digits in range(-3, 4)]
    assert np.ptp(densities, axis=0).max() < 1e-12


def test_a_sentinel_score_does_not_blur_the_kernel_but_ruins_the_normal():
    goods, bads = sample()
    clean = fit_kernel(bins_of(goods, bads), PAYOFFS, tolerance=0.05)
    bins = bins_of(np.append(goods, [-9999] * 10), np.append(bads, [-9999] * 10))
    fit = fit_kernel(bins, PAYOFFS, tolerance=0.05)
    assert (fit.cutoff, fit.fits_poorly) == (pytest.approx(clean.cutoff, abs=0.02), False)
    assert fit_parametric("normal", bins, PAYOFFS, tolerance=0.05).fits_poorly


@every_fit
def test_coarse_whole_number_scores_are_no_misfit(fit):
    goods, bads = (np.round(1.5 * scores) for scores in sample(goods=30_000, bads=10_000))
    result = fit(bins_of(goods, bads), PAYOFFS, tolerance=0.05)
    assert (result.fits_poorly, result.shape) == (False, "interior_peak")
    assert 15 < result.cutoff < 16


def test_a_misfit_must_be_more_than_noise():
    goods, bads = sample(goods=30, bads=12)
    small = fit_parametric("normal", bins_of(goods, bads), PAYOFFS, tolerance=0.05)
    assert (small.fit_distance > 0.05, small.fits_poorly) == (True, False)


@pytest.mark.parametrize("direction", [1, -1])
def test_kernel_counts_the_whole_of_a_crowded_end_score(direction):
    bins = bins_of(direction * np.repeat([1, 2, 3], 100), direction * np.repeat([1, 2, 3], 10), direction)
    lenient = fit_kernel(bins, Payoffs(1, -1), tolerance=0.05, bandwidth=0.5)
    assert (lenient.policy, lenient.threshold, lenient.profit) == ("accept_all", 1, pytest.approx(270 / 330))
    strict = fit_kernel(bins, Payoffs(1, -20), tolerance=0.05, bandwidth="silverman")
    assert (strict.policy, strict.threshold, strict.profit) == ("reject_all", math.inf, pytest.approx(0, abs=1e-6))


@every_fit
def test_separated_classes_are_cut_between(fit):
    result = fit(bins_of(np.linspace(100, 101, 50), np.linspace(1, 2, 50)), PAYOFFS, tolerance=0.05)
    assert 2 < result.cutoff < 100
    assert result.profit == pytest.approx(840)


@pytest.mark.parametrize(
    ("status", "names", "goods", "bads", "options"),
    [
        ("one_class", FITS, [1, 2], [], {}),
        ("zero_variance", FITS, [0.1] * 3, [0.1] * 2, {}),
        ("zero_variance", FITS, [0.7] * 3, [0.1] * 3, {}),
        ("zero_variance", ["normal_unequal", "gamma_unequal", "kernel"], [2, 3], [1], {}),
        ("non_positive_scores", ["gamma", "gamma_unequal"], [2, 3], [0, 1], {}),
        ("non_positive_scores", ["gamma"], [2, 3], [0.5, 1], {"scale": "log"}),
        ("outside_scale", FITS, [2, 3], [0, 1], {"scale": "log"}),
        ("outside_scale", FITS, [0.5, 1], [0.1, 0.2], {"scale": "logit"}),
        ("outside_scale", FITS, [2, 1e300], [0.1, 0.2], {}),
        ("zero_variance", FITS, [3e-200, 4e-200], [1e-200, 2e-200], {}),
        ("no_trade_off", FITS, [2, 3], [1, 2], {"payoffs": Payoffs(1, 0)}),
        ("no_trade_off", FITS, [2, 3], [1, 2], {"payoffs": Payoffs(-1, -5)}),
    ],
)
def test_a_fit_that_cannot_apply_says_why(status, names, goods, bads, options):
    for name in names:
        with pytest.raises(NotApplicable) as refusal:
            FITS[name](bins_of(goods, bads), **{"payoffs": PAYOFFS, "tolerance": 0.05, **options})
        assert refusal.value.status == status


def test_moments_are_of_the_unoriented_score():
    goods, bads = moments_of(bins_of([1, 4], [-1, 3, 7], -1), "linear")
    assert goods == Moments(2, 2.5, 2.25, pytest.approx(math.log(2)))
    assert (bads.mean, math.isnan(bads.mean_log)) == (3, True)


def test_the_kernels_interval_allows_for_the_rarer_class_being_smoothed_more():
    # Quantiles in place of draws leave no noise, so only the bias of a wide bandwidth separates cut-off and truth.
    goods, bads = (special.ndtri((np.arange(size) + 0.5) / size) for size in (90_000, 10_000))
    fit = fit_kernel(bins_of(goods + 1.5, bads), PAYOFFS, tolerance=0.05, bandwidth=0.35)
    truth = 0.75 + math.log(fit.cost_ratio) / 1.5
    assert fit.cutoff < truth - 0.09
    assert fit.cutoff_low <= fit.cutoff < truth < fit.cutoff_high
