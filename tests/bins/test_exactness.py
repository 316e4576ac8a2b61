"""Seeded property tests: the published figures equal a slow recount, with and without refinement."""

import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, ask, job_for, one, rows, run
from polars.testing import assert_frame_equal
from recount import auc_of, curve_of, near_optimal, point_at, skewed_scores, sorted_best, strictest_best, subset

SHAPES = ["continuous", "points", "piled_near_zero", "piled_near_one", "sentinel", "half_tied", "vast"]


def close(value):
    """Sums of a few hundred doubles agree to rounding."""
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def draw(seed, shape, size):
    generator = np.random.default_rng(seed)
    direction = 1 if seed % 2 else -1
    score, latent = skewed_scores(generator, shape, size)
    return direction, {
        "risk": score,
        "bad": generator.random(size) < 1 / (1 + np.exp(0.8 + 1.1 * direction * latent)),
        "weight": generator.choice([0, 0.3, 1, 2.5], size, p=[0.05, 0.3, 0.4, 0.25]) if seed % 3 else np.ones(size),
        "amount": generator.integers(1, 30, size).astype(float),
        "shop": generator.choice(["a", "b"], size),
        "held": generator.random(size) < 0.25,
    }


def book_of(data, scenario):
    bad, amount = data["bad"], data["amount"]
    book = {"score": data["risk"], "bad": bad, "weight": data["weight"], "exposure": amount, **data}
    if scenario == "flat":
        return book | {"accepted": np.where(bad, -2.0, 1.0), "rejected": np.zeros(len(bad))}
    trained = ~data["held"]
    share = data["weight"][trained & bad].sum() / data["weight"][trained].sum()
    return book | {
        "weight": data["weight"] * np.where(bad, 0.2 / share, 0.8 / (1 - share)),
        "accepted": np.where(bad, -0.9 * amount, 0.3 * amount - 2),
        "rejected": np.where(bad, 0.5, -0.01 * amount),
    }


def full_job(direction, engine):
    return job_for(
        "better" if direction > 0 else "riskier",
        columns={"weight": "weight", "exposure": "amount", "holdout": "held", "segments": ["shop"]},
        scenarios={
            "flat": {"good_accepted": 1, "bad_accepted": -2},
            "by_row": {
                "good_accepted": "0.3 * amount - 2",
                "bad_accepted": "-0.9 * amount",
                "good_rejected": "-0.01 * amount",
                "bad_rejected": 0.5,
                "bad_rate": 0.2,
            },
        },
        cutoffs={"methods": ["max_profit", "max_ks", "max_accuracy"], "tolerance": 0.2},
        engine=engine,
    )


@pytest.mark.parametrize(
    ("seed", "shape", "engine"),
    [(seed, shape, TINY_BUCKETS) for seed, shape in enumerate(SHAPES)] + [(8, "points", {}), (13, "vast", {})],
)
def test_every_figure_equals_a_recount(tmp_path, seed, shape, engine):
    direction, data = draw(seed, shape, 500)
    result = run(tmp_path, data, full_job(direction, engine))
    for scenario in ("flat", "by_row"):
        for segment in ("all", "a", "b"):
            book = subset(
                book_of(data, scenario),
                (data["weight"] > 0) & np.isin(data["shop"], ["a", "b"] if segment == "all" else segment),
            )
            trained, held = subset(book, ~book["held"]), subset(book, book["held"])
            curve = curve_of(trained, direction)
            keys = {"segment": segment, "scenario": scenario}
            check_methods(result, keys, curve, held, direction)
            for table, sample in (("profit_curve", trained), ("holdout_curve", held)):
                for row in rows(result, table, **keys):
                    point = point_at(sample, row["cutoff"], direction)
                    assert row["accepted_accounts"] == point.accounts
                    assert (row["accepted_bad"], row["profit"]) == close((point.bad, point.profit))
            for row in rows(result, "strategy_table", **keys):
                point = point_at(trained, row["cutoff"], direction)
                inside = (trained["score"] >= row["score_low"]) & (trained["score"] <= row["score_high"])
                assert (row["accounts"], row["cumulative_profit"]) == (inside.sum(), close(point.profit))
            if scenario == "flat":
                quality = one(result, "score_quality", segment=segment)
                assert abs(quality["auc"] - auc_of(trained, direction)) <= quality["auc_error_bound"] + 1e-12 <= 1e-4
                assert quality["ks"] == close(max(abs(p.good / curve[-1].good - p.bad / curve[-1].bad) for p in curve))
    for row in rows(result, "cutoffs", scenario="flat"):
        counts = f"select count(*), count(*) filter ({row['accept_sql']}) from source where {row['rows_sql']}"
        assert ask(tmp_path / "accounts.parquet", counts) == (row["accounts"], row["accepted_accounts"])


def check_methods(result, keys, curve, held, direction):
    whole = curve[-1]
    merits = {
        "max_profit": lambda p: p.profit,
        "max_ks": lambda p: p.good / whole.good - p.bad / whole.bad,
        "max_accuracy": lambda p: p.good - p.bad,
    }
    for method, merit in merits.items():
        row, best = one(result, "cutoffs", method=method, **keys), strictest_best(curve, merit)
        assert row["cutoff"] == best.cutoff
        assert (row["accepted"], row["accepted_exposure"]) == close((best.accepted, best.exposure))
        assert (row["profit"], row["profit_accept_all"]) == close((best.profit, whole.profit))
        assert row["holdout_profit"] == close(point_at(held, best.cutoff, direction).profit)
        if method == "max_profit":
            assert (row["near_optimal_low"], row["near_optimal_high"]) == near_optimal(curve, best, 0.2)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_large_book_is_exact_though_most_bins_stay_wide(tmp_path, shape):
    _, data = draw(3, shape, 60_000)
    data["gain"] = np.where(data["bad"], -data["amount"], 0.5 * data["amount"])
    stages = []
    job = job_for(
        "better",
        columns={"profit": "gain", "holdout": "held"},
        scenarios={},
        score={"current_cutoff": float(np.quantile(data["risk"], 0.3))},
        engine={"exact_rows": 0, "buckets": 12_000, "refine_bins": 500},
    )
    result = run(tmp_path, data, job, only=["cutoffs", "score_quality"], progress=stages.append)
    trained = ~data["held"]
    cutoff, profit, values, profits = sorted_best(data["risk"][trained], data["gain"][trained])
    row = one(result, "cutoffs", method="max_profit")
    assert (row["cutoff"], row["profit"]) == (cutoff, close(profit))
    at, far = int(np.flatnonzero(values == cutoff)[0]), np.flatnonzero(profits[1:] < 0.95 * profit - 1e-7)
    assert row["near_optimal_high"] == values[max(far[far < at], default=-1) + 1]
    assert row["near_optimal_low"] == values[min(far[far > at], default=len(values)) - 1]
    for row in rows(result, "cutoffs"):
        accepts = data["risk"] >= row["cutoff"]
        assert row["accepted_accounts"] == (accepts & trained).sum()
        assert row["holdout_profit"] == close(data["gain"][accepts & ~trained].sum())
    assert one(result, "score_quality")["auc_error_bound"] <= 1e-4
    assert shape == "points" or any("Refining" in stage for stage in stages)


def test_loan_terms_earn_what_the_same_payoffs_earn_written_out(tmp_path):
    _, data = draw(4, "continuous", 3000)
    scenarios = {
        "terms": {"spread": 0.3, "lgd": 0.7},
        "written": {"good_accepted": "0.3e0 * lent", "bad_accepted": "-0.7e0 * lent"},
    }
    columns = {"exposure": "lent", "weight": "weight", "period": "shop"}
    job = job_for(scenarios=scenarios, columns=columns, engine=TINY_BUCKETS)
    tables = ["cutoffs", "profit_curve", "stability"]
    for lent in (data["amount"], data["amount"] - 8):
        result = run(tmp_path, data | {"lent": lent}, job, only=tables)
        for table in tables:
            terms, written = (result.table(table).filter(scenario=name).drop("scenario") for name in scenarios)
            assert_frame_equal(terms, written, rel_tol=1e-9, abs_tol=1e-9)


def test_row_order_file_split_and_threads_change_nothing(tmp_path):
    direction, data = draw(5, "continuous", 30_000)
    frame = pl.DataFrame(data)
    frame.write_parquet(tmp_path / "whole.parquet")
    (tmp_path / "split").mkdir()
    for i, part in enumerate(frame.sort("amount", "risk").iter_slices(7000)):
        part.write_parquet(tmp_path / "split" / f"{i}.parquet")
    results = []
    for source, threads in (("whole.parquet", 1), ("split", 4)):
        job = full_job(direction, {"exact_rows": 0, "buckets": 2000, "threads": threads})
        job["cutoffs"]["methods"] = ["all"]
        results.append(run(tmp_path, tmp_path / source, job))
    for table in ("cutoffs", "strategy_table", "profit_curve", "score_quality"):
        first, second = (result.table(table).drop("run_id", "accept_sql", strict=False) for result in results)
        assert_frame_equal(first, second, rel_tol=1e-6, abs_tol=1e-7)
