"""A curve so flat that nearly every bin could hold the best cut-off."""

from unittest.mock import Mock

import numpy as np
import pytest
from jobs import job_for, rows, run, write
from polars.testing import assert_frame_equal
from recount import sorted_best

import sqlcut
from sqlcut.cutoffs import shelves

IDLE_REFER = {"cost": 5, "approves_good": 0.5, "approves_bad": 0.5}
SHARED_REFER = IDLE_REFER | {"max_share": 0.5}
LIMITS = {
    "between_two_rates": {"min_accept_rate": 0.3131, "max_accept_rate": 0.7777},
    "met_here_and_there": {"min_accept_rate": 0.5, "max_bad_rate": 0.5},
    "never_met": {"min_accept_rate": 0.6, "max_bad_rate": 0.4},
    "on_amounts": {"max_exposure": 21_000.5, "max_loss_rate": 0.5001},
}
FINE_BUCKETS = {"exact_rows": 0, "buckets": 5300, "refine_bins": 200}
"""Enough for AUC, which would otherwise split a small book into single scores before any search."""


@pytest.fixture
def shelf_searches(monkeypatch):
    monkeypatch.setattr(shelves, "_winners", spy := Mock(wraps=shelves._winners))
    return spy


@pytest.mark.parametrize(
    "limits",
    [{}, {"constraints": {"max_accept_rate": 1}}, {"refer": IDLE_REFER}, {"refer": SHARED_REFER}],
    ids=["plain", "limited", "referred", "shared"],
)
@pytest.mark.parametrize("pattern", ["alternating", "random"])
def test_a_flat_profit_curve_stays_exact(tmp_path, pattern, limits):
    size = 60_000
    score = np.arange(size) / 7
    bad = np.arange(size) % 2 == 0 if pattern == "alternating" else np.random.default_rng(1).random(size) < 0.5
    bad[20_000] = False  # One needle, which no bin's edges show.
    bad[19_999] = True
    bad[19_998] = bad[19_997] = True
    engine = {"exact_rows": 0, "buckets": 100, "refine_bins": 1000}
    result = run(tmp_path, {"risk": score, "bad": bad}, higher_is="better", engine=engine, **limits)
    cutoff, profit, *_ = sorted_best(score, np.where(bad, -1.0, 1.0))
    assert {(row["cutoff"], row["profit"]) for row in rows(result, "cutoffs")} == {(cutoff, profit)}


@pytest.mark.parametrize("seed", range(3))
def test_a_flat_curve_is_settled_in_one_rescan_of_many_shelves(tmp_path, shelf_searches, seed):
    """Each six accounts earn nothing together, but for a few; and a slump leaves closed bins among the open ones."""
    generator, size = np.random.default_rng(seed), 72_000
    bad = generator.permuted(np.tile([True, False], (size // 6, 3)), axis=1).ravel()
    bad[generator.choice(size, 4)] ^= True
    bad[9000:9300], bad[9300:9600] = False, True
    score, amount = np.arange(size) // (1 + seed % 2) / 7, np.repeat(generator.choice([0.9, 1.1], size // 6), 6)
    data = {"risk": score, "bad": bad, "amount": amount, "shop": np.arange(size) // 6 % 2}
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
    stages = []
    result = sqlcut.run(job, tmp_path / "out", source=write(tmp_path, data), report=False, progress=stages.append)
    for row in rows(result, "cutoffs"):
        own = np.full(size, True) if row["segment"] == "all" else data["shop"] == int(row["segment"])
        is_sized = (row["scenario"], row["method"]) == ("sized", "max_profit")
        assert row["cutoff"] == sorted_best(score[own], (np.where(bad, -1, 1) * (amount if is_sized else 1))[own])[0]
    assert sum("Refining" in stage for stage in stages) <= 5 < shelf_searches.call_count


@pytest.mark.parametrize(("limits", "infers"), list(zip(LIMITS, [False, True, False, True], strict=True)))
def test_limits_and_inferred_outcomes_are_settled_in_that_rescan_too(tmp_path, shelf_searches, limits, infers):
    generator, size = np.random.default_rng(0), 72_000
    data = {
        "risk": np.where(np.arange(size) < 60, np.nan, np.arange(size) / 7),
        "bad": generator.permuted(np.tile([True, False], (size // 6, 3)), axis=1).ravel(),
        "amount": np.repeat(generator.choice([0.9, 1.1], size // 6), 6),
        "declined": np.arange(size) // 6 % 50 == (20 if infers else -1),
    }
    data["bad"][generator.choice(size, 4)] ^= True
    data["bad"][9000:9300], data["bad"][9300:9600] = False, True
    data["bad"][data["declined"]] = False
    job = job_for(
        "better",
        columns={"exposure": "amount"},
        score={"no_score": "accept"},
        scenarios={"sized": {"good_accepted": "amount", "bad_accepted": "-amount"}},
        constraints=LIMITS[limits],
        **{"rejects": {"when": "declined", "odds_multiplier": 1}} if infers else {},
    )
    source, stages, found = write(tmp_path, data), [], []
    for engine in ({"exact": True}, FINE_BUCKETS):
        result = sqlcut.run(job | {"engine": engine}, tmp_path, source=source, report=False, progress=stages.append)
        found.append(
            result.table("cutoffs").select("method", "cutoff", "profit", "status", "^(near_|binding_|constraint_).*$")
        )
    assert_frame_equal(*found, rel_tol=1e-9, abs_tol=1e-7)
    assert sum("Refining" in stage for stage in stages) <= 3 < shelf_searches.call_count


@pytest.mark.parametrize(
    ("seed", "share", "limits", "bins"),
    [
        (0, None, None, FINE_BUCKETS),
        (1, 0.0123, None, FINE_BUCKETS),
        (2, 0.2345, None, FINE_BUCKETS),
        (3, None, {"max_exposure": 21_000.5, "max_loss_rate": 0.5}, FINE_BUCKETS),
        (4, 0.3, {"min_accept_rate": 0.6789, "max_bad_rate": 0.49}, FINE_BUCKETS),
    ],
)
def test_a_refer_band_is_settled_in_that_rescan_too(tmp_path, shelf_searches, seed, share, limits, bins):
    """In each six accounts, a review earns as much as accepting and as rejecting. The two ends peak at other scores."""
    generator, size = np.random.default_rng(seed), 72_000
    six = np.array([0.5, 1, 1.5, -0.25, -0.75, -2])
    margin = generator.permuted(np.tile(six, (size // 6, 1)), axis=1).ravel()
    margin[generator.choice(size, 6)] *= 1.1
    margin[9000:9300], margin[9300:9600] = 1, -1
    score = np.where(np.arange(size) < 60, np.nan, np.arange(size) / 7)
    job = job_for(
        "better",
        columns={"exposure": "1"} if limits else {"segments": ["shop"]},
        score={"no_score": "accept"},
        scenarios={"sized": {"good_accepted": "margin", "bad_accepted": "margin"}},
        refer={"cost": 0.25, "approves_good": 1, "approves_bad": 0.5, "max_share": share},
        constraints=limits,
    )
    data = {"risk": score, "bad": margin < 0, "margin": margin, "shop": np.arange(size) // 6 % 2}
    source, stages, found = write(tmp_path, data), [], []
    for engine in ({"exact": True}, bins):
        result = sqlcut.run(job | {"engine": engine}, tmp_path, source=source, report=False, progress=stages.append)
        found.append(result.table("refer_bands").select("accept_cutoff", "refer_cutoff", "profit", "referred"))
    assert_frame_equal(*found, rel_tol=1e-9, abs_tol=1e-7)
    assert found[0]["referred"].item() > 0
    assert sum("Refining" in stage for stage in stages) <= 5 < shelf_searches.call_count


def test_a_bin_too_large_for_a_shelf_is_narrowed_first(tmp_path, shelf_searches):
    """A shelf has room for 200 accounts. The curve is flat for 2,000, and peaks among 211 that share a bucket."""
    place = np.arange(130_000)
    bad = np.where(abs(place - 31_000) <= 1000, place % 2 == 1, place < 30_000)
    bad[30_541], bad[30_521:30_525] = False, True
    score = np.where(abs(place - 30_565) <= 105, 30_565 + (place - 30_565) / 1e6, place)
    job = job_for("better", refer=SHARED_REFER, engine=FINE_BUCKETS | {"refine_bins": 8})
    source, shelves_by_rescan = write(tmp_path, {"risk": score, "bad": bad}), []

    def progress(stage):
        if "Refining" in stage:
            shelves_by_rescan.append(shelf_searches.call_count)

    result = sqlcut.run(job, tmp_path / "out", source=source, report=False, progress=progress)
    cutoff = rows(result, "cutoffs")[0]["cutoff"]
    assert cutoff == sorted_best(score, np.where(bad, -1.0, 1.0))[0] == pytest.approx(30_565, abs=1e-3)
    assert shelves_by_rescan[1] == 0 < shelf_searches.call_count
