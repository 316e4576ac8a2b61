"""Gains that are measured where they were chosen, beside their optimism and their holdout. The books are synthetic."""

import numpy as np
import pytest
from jobs import one, rows, run
from scipy import special


def book(segments, spread=0.0, size=24_000, seed=0):
    generator = np.random.default_rng(seed)
    z, shop = generator.standard_normal(size), generator.integers(segments, size=size)
    bad = generator.random(size) < special.expit(-1.9 - 1.1 * z + np.linspace(-spread, spread, segments)[shop])
    return {"risk": np.round(-50 * z), "bad": bad, "shop": shop, "held": np.arange(size) % 3 == 0}


def run_book(folder, data, holdout="held", **sections):
    columns = {"segments": ["shop"]} | ({"holdout": holdout} if holdout else {})
    return run(folder, data, gain=100, loss=-500, columns=columns, **sections)


def accepts(data, found, fallback):
    cutoffs = {int(row["segment"]): row["cutoff"] for row in found if row["accounts"]}
    return data["risk"] <= np.array([cutoffs.get(shop, fallback) for shop in data["shop"]], dtype=float)


def shared_codes(result):
    return {row["code"] for row in rows(result, "warnings") if "shared" in row["message"]}


def test_identical_segments_under_a_shared_limit_gain_only_luck(tmp_path):
    data = book(30)
    result = run_book(tmp_path, data, constraints={"max_bad_rate": 0.06})
    found, uniform = rows(result, "allocation"), one(result, "cutoffs", segment="all", method="constrained")
    row, margin = found[0], np.where(data["bad"], -500, 100) * data["held"]
    assert {row["status"] for row in found} == {"gain_is_luck"}
    assert row["holdout_book_profit"] == margin[accepts(data, found, None)].sum()
    assert row["holdout_uniform_profit"] == margin[data["risk"] <= uniform["cutoff"]].sum()
    assert row["holdout_gain_over_uniform"] == row["holdout_book_profit"] - row["holdout_uniform_profit"]
    assert row["optimism"] == pytest.approx(row["gain_over_uniform"], rel=0.35)
    assert shared_codes(result) == {"gain_is_luck", "breaks_limits_on_holdout"}


@pytest.mark.parametrize("holdout", ["held", None])
def test_segments_that_differ_gain_for_real(tmp_path, holdout):
    result = run_book(
        tmp_path,
        book(3, 0.7),
        holdout,
        constraints={"max_bad_rate": 0.06},
        cutoffs={"use": "max_profit"},
        only=["allocation", "segment_gains", "warnings"],
    )
    assert {row["status"] for row in rows(result, "allocation") + rows(result, "segment_gains")} == {"ok"}
    assert not shared_codes(result)


def test_a_limit_that_drift_breaks_is_warned_of_though_the_gain_is_real(tmp_path):
    data = book(3, 0.7)
    data["bad"] |= data["held"] & (np.arange(24_000) % 20 == 0)
    result = run_book(tmp_path, data, constraints={"max_bad_rate": 0.06}, only=["warnings"])
    assert shared_codes(result) == {"breaks_limits_on_holdout"}


def test_segment_gains_equal_a_recount(tmp_path):
    data = book(10)
    data["shop"][data["held"] & (np.arange(24_000) < 900)] = 99
    result = run_book(tmp_path, data, only=["cutoffs", "segment_gains"])
    whole, segments = one(result, "cutoffs", segment="all"), rows(result, "cutoffs", segment_by="shop")
    change = accepts(data, segments, whole["cutoff"]).astype(int) - (data["risk"] <= whole["cutoff"])
    lead, row = np.where(data["bad"], -500, 100) * change, one(result, "segment_gains")
    assert (row["gain"], row["holdout_gain"]) == (lead[~data["held"]].sum(), lead[data["held"]].sum())
    assert row["holdout_gain_se"] == pytest.approx(np.linalg.norm(lead[data["held"]]))
    assert row["optimism"] == pytest.approx(sum(s["optimism"] or 0 for s in segments) - whole["optimism"])
    assert (row["uniform_profit"], row["status"]) == (whole["profit"], "gain_is_luck")


def test_a_segment_without_a_cutoff_leaves_no_gain_to_state(tmp_path):
    data = book(2, size=2000)
    data["bad"] &= data["shop"] == 0
    row = one(run_book(tmp_path, data, cutoffs={"use": "normal"}), "segment_gains")
    assert (row["gain"], row["holdout_gain"], row["status"]) == (None, None, "no_cutoff")


@pytest.mark.parametrize(("hump", "status"), [(0, "gain_is_luck"), (0.1, "ok")])
def test_an_acceptance_set_is_judged_and_tested_on_the_holdout(tmp_path, hump, status):
    generator = np.random.default_rng(1)
    risk, held = generator.integers(100, size=9000), np.arange(9000) % 3 == 0
    bad = generator.random(9000) < 0.5 + np.where(abs(risk - 50) < 25, hump, -hump)
    result = run(
        tmp_path,
        {"risk": risk, "bad": bad, "held": held},
        columns={"holdout": "held"},
        only=["acceptance_sets", "cutoffs"],
    )
    found, single = rows(result, "acceptance_sets"), one(result, "cutoffs")
    inside = sum((risk >= row["score_low"]) & (risk <= row["score_high"]) for row in found) > 0
    gain = np.where(bad, -1, 1)[inside & held].sum() - single["holdout_profit"]
    assert (found[0]["holdout_gain_over_cutoff"], found[0]["status"]) == (gain, status)


def test_the_holdouts_error_is_exact_on_buckets(tmp_path):
    data = book(3, 0.7, size=90_000)
    data["risk"] += np.random.default_rng(1).random(90_000)
    result = run_book(tmp_path, data, engine={"exact_rows": 0, "buckets": 5000}, only=["cutoffs", "segment_gains"])
    found = [row for row in rows(result, "cutoffs") if row["segment"] != "all"]
    differs = accepts(data, found, None) != (data["risk"] <= one(result, "cutoffs", segment="all")["cutoff"])
    squares = np.where(data["bad"], 500, 100)[differs & data["held"]] ** 2
    assert one(result, "segment_gains")["holdout_gain_se"] == pytest.approx(np.sqrt(squares.sum()), rel=1e-12)
