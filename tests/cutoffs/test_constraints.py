"""Constrained and shared-limit optima against brute force."""

import itertools

import numpy as np
import pytest
from jobs import TINY_BUCKETS, one, rows, run, warnings_of
from recount import Point, curve_of, near_optimal, strictest_best, subset

from sqlcut.book import profile

LIMITS = [
    {"min_accept_rate": 0.85},
    {"max_accept_rate": 0.3},
    {"max_bad_rate": 0.12},
    {"max_exposure": 900.0},
    {"min_accept_rate": 0.2, "max_accept_rate": 0.9, "max_bad_rate": 0.17, "max_exposure": 2500.0},
]


def draw(seed, size, levels=None):
    generator = np.random.default_rng(seed)
    latent = generator.standard_normal(size)
    shop = generator.choice(list("abc"), size)
    bad = generator.random(size) < 1 / (1 + np.exp(1.2 + 1.5 * latent - (shop == "a")))
    amount = generator.integers(1, 20, size).astype(float)
    score = np.round(latent * levels) if levels else latent
    weight = generator.choice([0.5, 1, 2], size)
    data = {"risk": score, "bad": bad, "amount": amount, "weight": weight, "shop": shop}
    payoffs = {"accepted": np.where(bad, -amount, 0.6 * amount), "rejected": np.zeros(size)}
    return data, {**data, **payoffs, "score": score, "exposure": amount}


def meets(limits, applicants):
    return lambda point: (
        limits.get("min_accept_rate", 0) - 1e-12
        <= point.accepted / applicants
        <= limits.get("max_accept_rate", 1) + 1e-12
        and point.bad <= limits.get("max_bad_rate", 1) * point.accepted + 1e-12
        and point.exposure <= limits.get("max_exposure", np.inf)
    )


def run_limited(folder, data, limits, engine, only=None, **columns):
    columns |= {"weight": "weight", "exposure": "amount"}
    return run(
        folder,
        data,
        higher_is="better",
        gain="0.6 * amount",
        loss="-amount",
        columns=columns,
        constraints=limits,
        engine=engine,
        only=only,
    )


def check_constrained(result, book, limits):
    curve = curve_of(book, 1)
    allowed = meets(limits, curve[-1].accepted)
    best = strictest_best([point for point in curve if allowed(point)], lambda point: point.profit)
    row = one(result, "cutoffs", is_chosen=True, segment="all")
    assert (row["method"], row["cutoff"], row["profit"]) == ("constrained", best.cutoff, pytest.approx(best.profit))
    assert (row["near_optimal_low"], row["near_optimal_high"]) == near_optimal(curve, best, 0.05, allowed)
    assert row["constraint_cost"] == pytest.approx(max(point.profit for point in curve) - best.profit)
    return row


@pytest.mark.parametrize(("seed", "limits"), list(enumerate(LIMITS)))
def test_the_constrained_cutoff_on_buckets_equals_brute_force(tmp_path, seed, limits):
    data, book = draw(seed, 600)
    row = check_constrained(run_limited(tmp_path, data, limits, TINY_BUCKETS, ["cutoffs"]), book, limits)
    assert row["binding_constraint"] == list(limits)[-1]


def test_the_limit_that_binds_is_found_inside_a_wide_bin(tmp_path):
    # With more exposure, the five goods at 2 would pay for the bad at 1, within the bad rate. They share a bucket.
    counts = [100_000, 1, 5, 20, 1_000]
    data = {"risk": np.repeat([0, 1, 2, 2.01, 3], counts), "bad": np.repeat([0, 1, 0, 1, 0], counts)}
    result = run(
        tmp_path,
        data,
        columns={"exposure": "1"},
        constraints={"max_bad_rate": 0.0001, "max_exposure": 100_000},
        engine={"exact_rows": 0, "buckets": 16},
        only=["cutoffs"],
    )
    row = one(result, "cutoffs", is_chosen=True)
    assert (row["accepted"], row["binding_constraint"]) == (100_000, "max_exposure")


def test_a_slack_limit_costs_nothing(tmp_path):
    row = one(run_limited(tmp_path, draw(1, 300)[0], {"max_bad_rate": 0.9}, {}, ["cutoffs"]), "cutoffs", is_chosen=True)
    assert (row["binding_constraint"], row["constraint_cost"], row["status"]) == (None, 0, "ok")


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
def test_limits_that_cannot_be_met_give_the_nearest_cutoff(tmp_path, engine):
    data, book = draw(7, 400)
    curve = curve_of(book, 1)

    def nearness(point):
        return -max(0, 0.9 - point.accepted / curve[-1].accepted) - max(0, point.bad / (point.accepted or 1) - 0.05)

    result = run_limited(tmp_path, data, {"min_accept_rate": 0.9, "max_bad_rate": 0.05}, engine, segments=["shop"])
    row = one(result, "cutoffs", method="constrained", segment="all")
    assert (row["status"], row["cutoff"]) == ("infeasible", strictest_best(curve, nearness).cutoff)
    assert "max_bad_rate" in row["binding_constraint"]
    assert {(row["status"], row["cutoff"], row["gap"]) for row in rows(result, "allocation")} == {
        ("infeasible", None, None)
    }
    assert any("No cut-off meets" in warning for warning in result.warnings)


@pytest.mark.parametrize(("seed", "limits"), list(enumerate(LIMITS)))
def test_a_shared_limit_and_the_constrained_cutoff_equal_brute_force(tmp_path, seed, limits):
    data, book = draw(seed, 500, levels=4)
    allowed = meets(limits, book["weight"].sum())
    choices = itertools.product(*(curve_of(subset(book, book["shop"] == shop), 1) for shop in "abc"))
    fields = ("accounts", "good", "bad", "exposure", "profit")
    books = (Point(None, *(sum(getattr(point, name) for point in choice) for name in fields)) for choice in choices)
    best = max(point.profit for point in books if allowed(point))
    result = run_limited(tmp_path, data, limits, {}, ["cutoffs", "allocation"], segments=["shop"])
    found = rows(result, "allocation")
    assert sum(row["profit"] for row in found) == pytest.approx(best) == found[0]["book_profit"]
    uniform = check_constrained(result, book, limits)["profit"]
    assert (found[0]["gap"], found[0]["gain_over_uniform"]) == (0, pytest.approx(best - uniform))


def test_a_large_book_s_allocation_has_a_bound_that_covers_the_exact_one(tmp_path, monkeypatch):
    monkeypatch.setattr(profile, "SMALL_ROWS", 0)
    data, _ = draw(2, 30_000)
    limits = {"max_exposure": 90_000.0}
    exact, bucketed = (
        rows(run_limited(tmp_path, data, limits, engine, ["allocation"], segments=["shop"]), "allocation")
        for engine in ({}, {"exact_rows": 0, "buckets": 1000})
    )
    assert bucketed[0]["book_profit"] - 1e-6 <= exact[0]["upper_bound"] <= 1.001 * exact[0]["book_profit"]
    assert exact[0]["book_profit"] <= bucketed[0]["upper_bound"] <= 1.02 * bucketed[0]["book_profit"]
    assert max(sum(row["accepted_exposure"] for row in found) for found in (exact, bucketed)) <= 90_000


def test_a_limit_that_breaks_on_the_holdout_is_warned_of(tmp_path):
    data = {"risk": [1, 2, 1, 1], "bad": [0, 1, 0, 1], "held": [False, False, True, True]}
    job = {"columns": {"holdout": "held"}, "constraints": {"max_bad_rate": 0.1}}
    assert "breaks_limits_on_holdout" not in warnings_of(tmp_path, data, **job), "One bad of two may be chance."
    many = warnings_of(tmp_path, {name: values * 50 for name, values in data.items()}, **job)
    assert "50.00% against a max_bad_rate of 10.00%" in many["breaks_limits_on_holdout"]
