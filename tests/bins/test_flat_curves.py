"""A curve so flat that nearly every bin could hold the best cut-off."""

import numpy as np
import pytest
from jobs import job_for, one, rows, run
from polars.testing import assert_frame_equal
from recount import sorted_best

from sqlcut.book import profile as profile

SIZE = 36_000
IDLE_REFER = {"cost": 5, "approves_good": 0.5, "approves_bad": 0.5}
LIMITS = {
    "between_two_rates": {"min_accept_rate": 0.3131, "max_accept_rate": 0.7777},
    "met_here_and_there": {"min_accept_rate": 0.5, "max_bad_rate": 0.5},
    "never_met": {"min_accept_rate": 0.6, "max_bad_rate": 0.4},
    "on_amounts": {"max_exposure": 21_000.5, "max_loss_rate": 0.5001},
}
FINE_BUCKETS = {"exact_rows": 0, "buckets": 5300, "refine_bins": 200}
"""Enough for AUC, which would otherwise split a small book into single scores before any search.

A partition then has room for 5,000 accounts.
"""


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(profile, "SMALL_ROWS", 0)


def run_counting_rescans(folder, data, job, only=None):
    stages = []
    result = run(folder, data, job, only=only, progress=stages.append)
    return result, sum("Refining" in stage for stage in stages)


def flat_in_sixes(generator):
    """Each six accounts earn nothing together, but for a few; and a slump leaves closed bins among the open ones."""
    bad = generator.permuted(np.tile([True, False], (SIZE // 6, 3)), axis=1).ravel()
    bad[generator.choice(SIZE, 4)] ^= True
    bad[9000:9300], bad[9300:9600] = False, True
    return {"bad": bad, "amount": np.repeat(generator.choice([0.9, 1.1], SIZE // 6), 6)}


@pytest.mark.parametrize(
    ("pattern", "sections"),
    [
        ("alternating", {}),
        ("alternating", {"constraints": {"max_accept_rate": 1}}),
        ("alternating", {"refer": IDLE_REFER}),
        ("random", {"constraints": {"max_accept_rate": 1}, "refer": IDLE_REFER | {"max_share": 0.5}}),
    ],
    ids=["plain", "limited", "referred", "random"],
)
def test_a_flat_profit_curve_stays_exact(tmp_path, as_if_large, pattern, sections):
    score = np.arange(SIZE) / 7
    bad = np.arange(SIZE) % 2 == 0 if pattern == "alternating" else np.random.default_rng(1).random(SIZE) < 0.5
    bad[19_997:20_001] = [True, True, True, False]  # One needle, which no bin's edges show.
    job = job_for("better", engine={"exact_rows": 0, "buckets": 100, "refine_bins": 1000}, **sections)
    result = run(tmp_path, {"risk": score, "bad": bad}, job)
    cutoff, profit, *_ = sorted_best(score, np.where(bad, -1.0, 1.0))
    assert {(row["cutoff"], row["profit"]) for row in rows(result, "cutoffs")} == {(cutoff, profit)}


@pytest.mark.parametrize("ties", [1, 2])
def test_a_flat_curve_is_settled_in_a_few_rescans_and_its_bins_stay_wide(tmp_path, ties):
    data = flat_in_sixes(np.random.default_rng(ties))
    data |= {"risk": np.arange(SIZE) // ties / 7, "shop": np.arange(SIZE) // 6 % 2}
    job = job_for(
        "better",
        columns={"segments": ["shop"]},
        scenarios={
            "even": {"good_accepted": 1, "bad_accepted": -1},
            "sized": {"good_accepted": "amount", "bad_accepted": "-amount"},
        },
        cutoffs={"methods": ["max_profit", "max_accuracy"]},
        engine=FINE_BUCKETS,
    )
    result, rescans = run_counting_rescans(tmp_path, data, job, ["cutoffs", "score_quality"])
    for row in rows(result, "cutoffs"):
        own = np.full(SIZE, True) if row["segment"] == "all" else data["shop"] == int(row["segment"])
        is_sized = (row["scenario"], row["method"]) == ("sized", "max_profit")
        margins = np.where(data["bad"], -1, 1) * (data["amount"] if is_sized else 1)
        assert row["cutoff"] == sorted_best(data["risk"][own], margins[own])[0]
    assert rescans <= 5
    assert one(result, "score_quality", segment="all")["auc_error_bound"] > 5e-5


@pytest.mark.parametrize(("limits", "infers"), list(zip(LIMITS, [False, True, False, True], strict=True)))
def test_limits_and_inferred_outcomes_are_settled_in_those_rescans_too(tmp_path, limits, infers):
    place, data = np.arange(SIZE), flat_in_sixes(np.random.default_rng(0))
    data |= {"risk": np.where(place < 60, np.nan, place / 7), "declined": place // 6 % 50 == (20 if infers else -1)}
    data["bad"][data["declined"]] = False
    job = job_for(
        "better",
        columns={"exposure": "amount"},
        score={"no_score": "accept"},
        scenarios={"sized": {"good_accepted": "amount", "bad_accepted": "-amount"}},
        constraints=LIMITS[limits],
        **{"rejects": {"when": "declined", "odds_multiplier": 1}} if infers else {},
    )
    single = run(tmp_path, data, job, only=["cutoffs"])
    bucketed, rescans = run_counting_rescans(tmp_path, data, job | {"engine": FINE_BUCKETS}, ["cutoffs"])
    columns = ["method", "cutoff", "profit", "status", "^(near_|binding_|constraint_).*$"]
    assert_frame_equal(
        *(each.table("cutoffs").select(columns) for each in (single, bucketed)), rel_tol=1e-9, abs_tol=1e-7
    )
    assert 0 < rescans <= 3


@pytest.mark.parametrize(
    ("seed", "share", "limits"),
    [
        (0, None, None),
        (3, 0.0123, {"max_exposure": 21_000.5, "max_loss_rate": 0.5}),
        (4, 0.3, {"min_accept_rate": 0.6789, "max_bad_rate": 0.49}),
    ],
)
def test_a_refer_band_is_exact_in_a_small_book_and_bounded_in_a_large(tmp_path, monkeypatch, seed, share, limits):
    """In each six accounts, a review earns as much as accepting and as rejecting. The two ends peak at other scores."""
    generator, place = np.random.default_rng(seed), np.arange(SIZE)
    margin = generator.permuted(np.tile([0.5, 1, 1.5, -0.25, -0.75, -2], (SIZE // 6, 1)), axis=1).ravel()
    margin[generator.choice(SIZE, 6)] *= 1.1
    margin[9000:9300], margin[9300:9600] = 1, -1
    job = job_for(
        "better",
        columns={"exposure": "1"},
        score={"no_score": "accept"},
        scenarios={"sized": {"good_accepted": "margin", "bad_accepted": "margin"}},
        refer={"cost": 0.25, "approves_good": 1, "approves_bad": 0.5, "max_share": share},
        constraints=limits,
    )
    data = {"risk": np.where(place < 60, np.nan, place / 7), "bad": margin < 0, "margin": margin}

    def band(engine):
        return one(run(tmp_path, data, job | {"engine": engine}, only=["refer_bands"]), "refer_bands")

    best, small = band({"exact": True}), band(FINE_BUCKETS)
    monkeypatch.setattr(profile, "SMALL_ROWS", 0)
    large = band(FINE_BUCKETS)
    assert best["referred"] > 0 == best["gap"]
    for name in ("accept_cutoff", "refer_cutoff", "profit", "referred", "upper_bound", "gap"):
        assert small[name] == pytest.approx(best[name])
    assert large["profit"] - 1e-7 <= best["profit"] <= large["upper_bound"] + 1e-7
    assert large["gap"] == pytest.approx(large["upper_bound"] - large["profit"], abs=1e-7)
    assert large["gap"] < 20, "It is what two bins of seven accounts could hide."


def test_a_bin_too_large_for_a_partition_is_narrowed_first(tmp_path):
    """A partition has room for 200 accounts. The curve is flat for 2,000, and peaks among 211 that share a bucket."""
    place = np.arange(130_000)
    bad = np.where(abs(place - 31_000) <= 1000, place % 2 == 1, place < 30_000)
    bad[30_541], bad[30_521:30_525] = False, True
    score = np.where(abs(place - 30_565) <= 105, 30_565 + (place - 30_565) / 1e6, place)
    job = job_for("better", engine=FINE_BUCKETS | {"refine_bins": 8})
    result, rescans = run_counting_rescans(tmp_path, {"risk": score, "bad": bad}, job, ["cutoffs"])
    cutoff = one(result, "cutoffs")["cutoff"]
    assert cutoff == sorted_best(score, np.where(bad, -1.0, 1.0))[0] == pytest.approx(30_565, abs=1e-3)
    assert rescans > 1
