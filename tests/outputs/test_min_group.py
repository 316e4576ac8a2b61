"""No published bin, step of a curve or band describes fewer accounts than output.min_group."""

import itertools

import duckdb
import numpy as np
import polars as pl
import pytest
from analyst_support import select
from jobs import job_for, one, rows, run
from recount import point_at

SIZE = 3_000
LOSSES = {"mild": -2.0, "harsh": -5.0}


@pytest.fixture(scope="module")
def book():
    generator = np.random.default_rng(2)
    risk = generator.standard_normal(SIZE)
    return {
        "risk": risk,
        "points": (5 * risk).round(),
        "bad": generator.random(SIZE) < 1 / (1 + np.exp(1.5 - 1.5 * risk)),
        "amount": generator.uniform(1, 9, SIZE),
        "shop": generator.choice(["large", "small"], SIZE, p=[0.96, 0.04]),
        "held": generator.random(SIZE) < 0.25,
    }


@pytest.fixture(scope="module", params=[{}, {"exact_rows": 0, "buckets": 300}], ids=["single_scores", "buckets"])
def result(book, tmp_path_factory, request):
    job = job_for(
        score={"current_cutoff": 1.5, "band_edges": [-9, -2.9, -1, 0, 0.001, 1, 3]},
        columns={"holdout": "held", "segments": ["shop"]},
        scenarios={name: {"good_accepted": "amount", "bad_accepted": f"{x} * amount"} for name, x in LOSSES.items()},
        engine=request.param,
    )
    job["scores"]["points"] = {"column": "points", "higher_is": "riskier"}
    del job["output"]  # The default is what is tested.
    return run(tmp_path_factory.mktemp("floor"), book, job)


def asked(result, sql):
    with duckdb.connect(result.path / "sqlcut.duckdb", read_only=True) as connection:
        return select(connection, sql)


def stored(result, score):
    pool = f"(select min(pool) from sqlcut_internal.totals where score = '{score}')"
    return asked(result, f"from sqlcut_internal.bins where pool = {pool} order by low desc")


def test_stored_bins_and_curves_together_part_no_small_group(result):
    for table in ("profit_curve", "holdout_curve"):
        for (score, segment), curve in result.table(table).group_by("score", "segment"):
            counts = set(curve["accepted_accounts"])
            if (table, segment) == ("profit_curve", "all"):
                counts |= {row["cum_accounts"] for row in stored(result, score)}
            rate = "holdout_accept_rate" if table == "holdout_curve" else "accept_rate"
            # The table `cutoffs` has the sums at these in any case.
            cutoffs = rows(result, "cutoffs", score=score, segment=segment)
            told = {round(row[rate] * curve["accounts"][0]) for row in cutoffs}
            told |= {0, curve["accounts"][0]}
            assert told <= counts
            assert all(b - a >= 10 or {a, b} <= told for a, b in itertools.pairwise(sorted(counts)))
    steps = np.diff([row["cum_accounts"] for row in stored(result, "risk")])
    assert steps.min() >= 10 and len(steps) > 150


def test_bands_hold_at_least_the_floor_and_every_account(result, book):
    bands = result.table("strategy_table")
    assert bands["accounts"].min() >= 10
    assert bands.filter(score="points", segment="small", scenario="mild").height >= 4
    for row in bands.filter(pl.col("segment") == "all").to_dicts():
        inside = ~book["held"] & (book[row["score"]] >= row["score_low"]) & (book[row["score"]] <= row["score_high"])
        assert (row["accounts"], row["bads"]) == (inside.sum(), book["bad"][inside].sum())


def test_the_chosen_cutoffs_and_today_s_are_edges(result):
    for row in rows(result, "cutoffs", score="risk", segment="all"):
        [found] = asked(result, f"from what_if('risk', {row['cutoff']!r}) where scenario = '{row['scenario']}'")
        assert (found["is_exact"], found["profit"]) == (True, pytest.approx(row["profit"]))
        keys = {key: row[key] for key in ("score", "segment", "scenario", "accepted_accounts")}
        assert one(result, "profit_curve", **keys)["profit"] == pytest.approx(row["profit"])


def test_tied_scores_lose_only_their_thin_tails(result, book):
    scores, counts = np.unique(book["points"][~book["held"]], return_counts=True)
    alone = {-row["low"] for row in stored(result, "points") if row["high"] is None}
    assert set(scores[counts >= 10][1:-1]) <= alone
    assert not alone & set(scores[counts < 10])


def test_a_cutoff_inside_a_bin_gets_bounds_that_hold(result, book):
    trained = {name: values[~book["held"]] for name, values in book.items()}
    ones, amount = np.ones(len(trained["bad"])), trained["amount"]
    accepted = np.where(trained["bad"], LOSSES["mild"] * amount, amount)
    trained |= {"score": trained["risk"], "weight": ones, "exposure": ones, "accepted": accepted, "rejected": 0 * ones}
    seen = set()
    for cutoff in np.sort(trained["risk"])[1000:1012].tolist():
        [found] = asked(result, f"from what_if('risk', '{cutoff!r}'::double) where scenario = 'mild'")
        true = point_at(trained, cutoff, -1)
        assert found["is_exact"] == (found["accepted"] == true.accepted)
        assert found["profit_at_least"] - 1e-6 <= true.profit <= found["profit_at_most"] + 1e-6
        seen.add(found["is_exact"])
    assert False in seen


def test_a_large_book_of_single_scores_makes_a_small_file(tmp_path):
    generator = np.random.default_rng(0)
    data = {"risk": generator.random(150_000), "bad": generator.random(150_000) < 0.1}
    scenarios = {"base": {"good_accepted": "1 + risk", "bad_accepted": "-20 * risk"}}
    result = run(tmp_path, data, scenarios=scenarios, output={"min_group": 2})
    assert len(stored(result, "risk")) < 25_000
    assert (result.path / "sqlcut.duckdb").stat().st_size < 4e6
