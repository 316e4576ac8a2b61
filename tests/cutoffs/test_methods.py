"""Every method through the whole pipeline."""

import math

import numpy as np
import pytest
from jobs import TINY_BUCKETS, ask, job_for, one, rows, run, warnings_of, write
from scipy.special import expit

from sqlcut.job.methods import METHODS

FITTED = ("normal", "normal_unequal", "gamma", "gamma_unequal", "kernel")


def binormal(size, seed=0):
    """Goods are N(11, 1) and bads N(10, 1), three to one."""
    generator = np.random.default_rng(seed)
    bad = generator.random(size) < 0.25
    return {"risk": generator.standard_normal(size) + 11 - bad, "bad": bad, "held": np.arange(size) % 4 == 0}


@pytest.fixture(scope="module", params=[{}, {"exact_rows": 0, "buckets": 500}], ids=["single_scores", "buckets"])
def everything(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("methods")
    sections = {
        "cutoffs": {"methods": ["all"], "use": "normal"},
        "engine": request.param,
        "score": {"current_cutoff": 9},
    }
    return folder, run(folder, binormal(40_000), higher_is="better", loss=-3, columns={"holdout": "held"}, **sections)


def test_each_proposal_is_measured_on_both_samples(everything):
    folder, result = everything
    found = rows(result, "cutoffs")
    assert [row["method"] for row in found] == [name for name in METHODS if name != "constrained"]
    assert [row["method"] for row in found if row["is_chosen"]] == ["normal"]
    for row in found:
        if row["method"] == "break_even":
            assert (row["cutoff"], row["profit"], row["status"]) == (None, None, "needs_score_kind")
            continue
        profit = f"sum(case when not ({row['accept_sql']}) then 0 when bad then -3 else 1 end)"
        expected = ask(
            folder / "accounts.parquet", f"select {profit} filter (not held), {profit} filter (held) from source"
        )
        assert (row["profit"], row["holdout_profit"]) == expected
        assert row["profit"] <= found[0]["profit"]


def test_fits_find_the_true_optimum(everything):
    _, result = everything
    for method in FITTED:  # The cost ratio is 1, so the optimum is midway between the means.
        fit = one(result, "fits", method=method)
        assert fit["cutoff"] == one(result, "cutoffs", method=method)["cutoff"]
        # A gamma fitted to these normal scores peaks variance / mean, about 0.1, below its mean.
        assert fit["cutoff"] == pytest.approx(10.5, abs=3 * fit["cutoff_se"] + 0.1 * method.startswith("gamma"))
        assert fit["cutoff_se"] < (0.1 if method == "kernel" else 0.03)
        assert (fit["status"], fit["curve_shape"], fit["cutoff_position"]) == ("ok", "interior_peak", "between_means")
        assert fit["near_optimal_low"] < fit["cutoff_low"] < fit["cutoff_high"] < fit["near_optimal_high"]
        band = rows(result, "fitted_curves", method=method)
        assert all(row["profit_low"] <= row["profit"] <= row["profit_high"] for row in band)
        assert max(row["profit"] for row in band) == pytest.approx(fit["profit_per_applicant"] * 30_000, rel=1e-3)
    data = binormal(40_000)
    goods = data["risk"][~data["held"] & ~data["bad"]]
    assert one(result, "fits", method="normal_unequal")["good_mean"] == pytest.approx(goods.mean(), abs=1e-4)
    best = one(result, "cutoffs", method="max_profit")
    assert one(result, "cutoffs", method="roc_tangent")["cutoff"] == best["cutoff"]
    assert one(result, "fits", method="roc_tangent")["cutoff"] == best["cutoff"]


def test_emp_s_cutoff_rejects_the_published_rate(everything):
    _, result = everything
    quality = one(result, "score_quality")
    assert (quality["emp_p0"], quality["emp_p1"], quality["emp_roi"]) == (0.55, 0.1, 0.2644)
    nearness = 0.5 / 30_000 if quality["emp_error_bound"] == 0 else 2e-3
    assert 1 - one(result, "cutoffs", method="emp")["accept_rate"] == pytest.approx(
        quality["emp_reject_rate"], abs=nearness
    )


def test_the_default_curve_follows_the_true_logistic(everything):
    _, result = everything
    for method, error in (("normal", 0.02), ("monotone", 0.04), ("empirical", 0.04)):
        for row in rows(result, "default_curve", method=method)[1:-1]:
            middle = (row["score_low"] + row["score_high"]) / 2
            assert row["bad_probability"] == pytest.approx(expit(10.5 - middle - math.log(3)), abs=error)
    monotone = [row["bad_probability"] for row in rows(result, "default_curve", method="monotone")]
    assert monotone == sorted(monotone, reverse=True)


def test_the_best_cutoff_s_uncertainty(everything):
    _, result = everything
    best = one(result, "cutoffs", method="max_profit")
    assert 10.2 < best["cutoff_low"] < 10.5 < best["cutoff_high"] < 10.8
    true_profit = 30_000 * 0.75 * math.erf(0.5 / math.sqrt(2))
    assert best["profit_low"] < true_profit < best["profit_high"] < 1.1 * true_profit
    assert 0 < best["optimism"] < 0.02 * best["profit"]
    assert best["chance_beats_accept_all"] == best["chance_beats_current"] == 1


def test_a_useless_score_is_not_trusted(tmp_path):
    generator = np.random.default_rng(3)
    data = {"risk": generator.random(5000), "bad": generator.random(5000) < 0.5}
    best = one(run(tmp_path, data, only=["cutoffs"]), "cutoffs")
    assert best["policy"] == "threshold"
    assert best["profit_low"] < 0 < best["optimism"]
    assert best["chance_beats_accept_all"] < 0.95


def test_both_directions_and_weights_give_the_same_answers(tmp_path):
    data = binormal(3000)
    copies = np.random.default_rng(1).integers(1, 4, 3000)
    methods = {
        "methods": ["normal", "normal_unequal", "kernel", "emp", "emp_random_gain", "roc_tangent"],
        "bandwidth": 0.2,
    }
    repeated = {name: np.repeat(values, copies) for name, values in data.items()}
    plain = rows(run(tmp_path, repeated, higher_is="better", loss=-3, cutoffs=methods, only=["cutoffs"]), "cutoffs")
    mirrored = data | {"risk": -data["risk"], "copies": copies}
    job = job_for(loss=-3, cutoffs=methods, columns={"weight": "copies"})
    weighted = rows(run(tmp_path, mirrored, job, only=["cutoffs"]), "cutoffs")
    assert [-row["cutoff"] for row in weighted] == pytest.approx([row["cutoff"] for row in plain], abs=2e-3)


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS])
def test_a_probability_is_fitted_on_the_logit_scale_and_reported_on_its_own(tmp_path, engine):
    data = binormal(20_000)
    data["risk"] = expit(10.5 - data["risk"] - math.log(3))
    score = {"kind": "probability_bad", "scale": "logit"}
    job = job_for(loss=-3, score=score, cutoffs={"methods": ["normal", "break_even", "gamma"]}, engine=engine)
    result = run(tmp_path, data, job, only=["cutoffs", "fits"])
    assert one(result, "cutoffs", method="break_even")["cutoff"] == 0.25
    assert one(result, "cutoffs", method="normal")["cutoff"] == pytest.approx(0.25, abs=0.01)
    assert one(result, "fits", method="normal")["good_stddev"] == pytest.approx(1, abs=0.02)
    assert (
        one(result, "cutoffs", method="gamma")["status"]
        == one(result, "fits", method="gamma")["status"]
        == "non_positive_scores"
    )


def test_a_two_humped_score_is_a_poor_fit_and_is_accepted_in_two_intervals(tmp_path):
    generator = np.random.default_rng(4)
    bad = generator.random(8000) < 0.4
    risk = generator.normal(0, 0.4, 8000) + np.where(bad, 0, generator.choice([-3, 3], 8000))
    result = run(tmp_path, {"risk": risk, "bad": bad}, cutoffs={"methods": ["normal", "kernel"], "use": "normal"})
    assert one(result, "fits", method="normal")["status"] == "poor_fit"
    assert "poor_fit" in result.manifest["warning_codes"]
    for method in ("empirical", "kernel"):
        intervals = rows(result, "acceptance_sets", method=method)
        inside = sum((risk >= row["score_low"]) & (risk <= row["score_high"]) for row in intervals) > 0
        assert len(intervals) == 2
        assert intervals[0]["set_profit"] == np.where(bad, -1, 1)[inside].sum()
        assert intervals[0]["gain_over_cutoff"] > 2000


def test_emp_parameters_are_estimated_from_returns(tmp_path):
    data = {"risk": range(7), "bad": [0, 0, 0, 1, 1, 1, 1], "gain": [10, 20, 60, 5, -50, -100, -130], "lent": [100] * 7}
    job = job_for(columns={"profit": "gain", "exposure": "lent"}, cutoffs={"methods": ["emp", "emp_random_gain"]})
    source = write(tmp_path, data)
    quality = one(run(tmp_path, source, job, only=["score_quality"]), "score_quality")
    assert (quality["emp_p0"], quality["emp_p1"], quality["emp_roi"]) == pytest.approx((0.25, 0.5, 0.3))
    mixed = job | {"emp": {"losses": "observed", "gain": "mixture"}}
    observed = one(run(tmp_path, source, mixed, only=["score_quality"]), "score_quality")
    assert observed["emp"] == pytest.approx(2.5 / 7)  # The bads are all ranked last, and lose 0, 0.5, 1 and 1.
    clash = run(tmp_path, source, job | {"emp": {"p0": 0.9}})
    assert one(clash, "score_quality")["emp_status"] == "p0_plus_p1_above_one"
    assert {(r["cutoff"], r["status"]) for r in rows(clash, "cutoffs", method="emp")} == {
        (None, "p0_plus_p1_above_one")
    }


def test_a_chosen_method_that_earns_much_less_is_warned_of(tmp_path):
    for loss, warned in ((-12, True), (-1, False)):
        found = warnings_of(tmp_path, binormal(2000), higher_is="better", loss=loss, cutoffs={"use": "max_accuracy"})
        assert any("by over the tolerance" in warning for warning in found.values()) is warned
