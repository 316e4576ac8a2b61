"""Intervals whose assumptions fail: they hold all the same, or give way to a status. The books are synthetic."""

import numpy as np
import pytest
from jobs import one, rows, run
from scipy import special, stats

from sqlcut.fits.skew import skewed_margins

FITTED = ["cutoffs", "fits", "fitted_curves"]
ON_MEANS = ["normal", "kernel", "roc_tangent", "break_even"]


def book(size, seed=0, intercept=1.9, bend=0.0):
    generator = np.random.default_rng(seed)
    z = generator.standard_normal(size)
    chance = special.expit(-intercept - 1.1 * z - bend * z**2)
    return {"z": z, "risk": chance, "bad": generator.random(size) < chance, "luck": generator.standard_normal(size)}


def run_loans(folder, loan, fee=0, only=FITTED):
    """Every loan breaks even at a risk of 1/6, whatever its size."""
    data = book(20_000)
    data["risk"] = data["risk"].round(3).clip(0.001, 0.999)
    sections = {
        "score": {"kind": "probability_bad", "scale": "logit"},
        "cutoffs": {"methods": ["max_profit", *ON_MEANS]},
    }
    result = run(folder, data, gain=f"100 * {loan} + {fee} * luck", loss=f"-500 * {loan}", only=only, **sections)
    return result, {row["method"]: row for row in rows(result, "cutoffs")}


@pytest.mark.parametrize("loan", ["exp(0.5 * luck)", "exp(0.02 * z)"])
def test_mean_payoffs_serve_when_loan_size_varies_only_by_row_or_hardly_at_all(tmp_path, loan):
    result, found = run_loans(tmp_path, loan)
    assert {row["status"] for row in found.values()} == {"ok"}
    assert not any(row["is_weighted_by_payoff"] for row in rows(result, "fits"))


def test_a_fit_follows_loan_size_that_grows_with_the_score(tmp_path):
    result, found = run_loans(tmp_path, "exp(0.5 * z)")
    assert [found[method]["status"] for method in ON_MEANS] == ["ok", "ok", "mean_payoffs", "mean_payoffs"]
    for method in ("normal", "kernel"):
        fit, row = one(result, "fits", method=method), found[method]
        assert (fit["is_weighted_by_payoff"], row["cutoff"]) == (True, pytest.approx(1 / 6, abs=0.02))
        assert row["cutoff_low"] < 1 / 6 < row["cutoff_high"]
        assert fit["profit_per_applicant"] == pytest.approx(row["profit_per_applicant"], rel=0.03)
        peak = max(rows(result, "fitted_curves", method=method), key=lambda point: point["profit"])
        assert peak["accept_rate"] == pytest.approx(row["accept_rate"], abs=0.03)


def test_payoffs_of_either_sign_that_vary_with_the_score_leave_no_interval(tmp_path):
    result, found = run_loans(tmp_path, "exp(0.5 * z)", fee=100, only=None)
    assert (
        {found[method]["status"] for method in ON_MEANS}
        == {row["status"] for row in rows(result, "fits")}
        == {"mean_payoffs"}
    )
    fit, band = one(result, "fits", method="kernel"), rows(result, "fitted_curves", method="kernel")
    assert {found["kernel"]["cutoff_low"], fit["cutoff_high"], fit["cutoff_se"], band[100]["profit_low"]} == {None}


def test_a_slightly_wrong_model_s_interval_and_band_hold_the_truth(tmp_path):
    data = book(40_000, bend=0.1)
    scores = np.linspace(-5, 5, 2001)
    margins = stats.norm.pdf(scores) * (100 - 600 * special.expit(-1.9 - 1.1 * scores - 0.1 * scores**2))
    profits = 40_000 * 0.005 * (np.cumsum(margins[::-1])[::-1] - margins / 2)
    data["risk"] = data["z"].round(3)
    result = run(tmp_path, data, higher_is="better", gain=100, loss=-500, cutoffs={"methods": ["normal"]}, only=FITTED)
    fit, row, best = one(result, "fits"), one(result, "cutoffs", method="normal"), scores[np.argmax(profits)]
    assert abs(fit["cutoff"] - best) > 2 * fit["cutoff_se"]
    assert row["cutoff_low"] == fit["cutoff_low"] < best < fit["cutoff_high"] == row["cutoff_high"]
    band = [point for point in rows(result, "fitted_curves") if abs(point["cutoff"]) < 2]
    assert np.mean([p["profit_low"] < np.interp(p["cutoff"], scores, profits) < p["profit_high"] for p in band]) > 0.9


@pytest.mark.parametrize("bads", [0, 3, 40])
def test_equal_losses_get_the_exact_interval_for_a_count(bads):
    count = np.array([float(bads)])
    below, above = skewed_margins(25 * count, 5 * count, 25 * count, np.array([5.0]))
    exact = [stats.gamma.ppf(0.975, bads + 1) - bads, bads - stats.gamma.ppf(0.025, bads) if bads else 0]
    assert [below[0] / 5, above[0] / 5] == pytest.approx(exact, rel=0.01)  # Wilson and Hilferty's error.


def test_the_profit_interval_covers_under_lognormal_losses(tmp_path):
    data = book(120_000, intercept=4.03)
    data |= {"risk": (-data["z"]).round(1), "book": np.arange(120_000) // 2000}
    loss = "-2000 * exp(1.5 * luck - 1.125)"
    result = run(tmp_path, data, gain=100, loss=loss, columns={"segments": ["book"]}, only=["cutoffs"])
    found = rows(result, "cutoffs", segment_by="book")
    kept, margins = [row for row in found if row["status"] == "ok"], 100 - 2100 * special.expit(-4.03 - 1.1 * data["z"])
    earned = [margins[data["risk"] <= row["cutoff"]].sum() / 60 for row in kept]
    assert len(kept) >= 30
    assert np.mean([r["profit_low"] < truth < r["profit_high"] for r, truth in zip(kept, earned, strict=True)]) > 0.87


@pytest.mark.parametrize(("bads", "loss"), [(6, -50), (60, "if(risk = 999, -5000, -5)")])
def test_too_few_effective_bads_leave_no_interval(tmp_path, bads, loss):
    data = {"risk": np.arange(1000), "bad": (np.arange(1000) % 2 == 1) & (np.arange(1000) >= 1000 - 2 * bads)}
    data["bad"] = np.roll(data["bad"], -100) if bads == 6 else data["bad"]
    row = one(run(tmp_path, data, loss=loss, only=["cutoffs"]), "cutoffs")
    assert min(row["accepted"], 1000 - row["accepted"]) > 30
    assert (row["status"], row["profit_low"], row["cutoff_low"]) == ("few_accounts", None, None)


def test_a_few_bads_that_all_rank_last_do_not_prove_a_perfect_score(tmp_path):
    data = {"risk": np.arange(500), "bad": np.arange(500) >= 494}
    quality = one(run(tmp_path, data, only=["score_quality"]), "score_quality")
    assert (quality["auc"], quality["auc_se"], quality["auc_high"]) == pytest.approx((1, 0, 1), abs=1e-6)
    assert 0.75 < quality["auc_low"] < 0.9
