"""A mid-size book's bins are merged, and yet its tables are those of a bin for each score."""

import itertools

import duckdb
import numpy as np
import polars as pl
import pytest
import unfinished
from jobs import job_for, write
from polars.testing import assert_frame_equal
from recount import skewed_scores

import sqlcut
from sqlcut.cutoffs import buckets, merging
from sqlcut.outputs.files import Files

RESAMPLED = r"^(cutoff_(low|high)|profit_(low|high)|.*optimism|chance_.*|luck|run_id)$"
"""Random draws are made at the bins' edges."""
BY_ROW = {"good_accepted": "0.3 * amount - 2", "bad_accepted": "-0.9 * amount", "bad_rejected": 0.5}
POLICY = {"constraints": {"max_bad_rate": 0.15}, "pricing": {}, "stress": {}, "compare": {}}
JOBS = {
    "policy": ("continuous", {"exposure": "amount", "segments": ["shop"], "period": "month"}, BY_ROW, POLICY),
    "weights_and_holdout": (
        "piled_near_zero",
        {"weight": "weight", "holdout": "held", "segments": ["shop", "month"], "period": "month"},
        {"good_accepted": 1, "bad_accepted": -2},
        POLICY | {"cutoffs": {"methods": ["max_profit", "max_ks", "max_accuracy", "emp"], "bands": 7}},
    ),
    "observed_profit_with_zeros": ("half_tied", {"profit": "profit", "segments": ["shop"]}, None, {"stress": {}}),
    "fitted": (
        "continuous",
        {"weight": "weight", "holdout": "held", "segments": ["shop", "month"]},
        BY_ROW,
        {"cutoffs": {"methods": ["all"]}},
    ),
    "strategy": (
        "sentinel",
        {"period": "month"},
        BY_ROW,
        {
            "knockouts": {"large": "amount > 27"},
            "refer": {"cost": 0.2, "approves_good": 0.9, "approves_bad": 0.4, "max_share": 0.1},
            "compare": {},
            "score": {"no_score": "accept"},
        },
    ),
}
REJECTS = {"when": "declined", "odds_multiplier": 1.2}
TERMS = {"terms": {"spread": 0.4, "lgd": 0.5}}
AMONG_THE_DECLINED = {
    "columns": {"period": "opened", "segments": ["region"]},
    "scenarios": {
        "even": {"good_accepted": 1, "bad_accepted": -1},
        "by_row": {"good_accepted": "0.6 * lent", "bad_accepted": "-0.7 * lent"},
    },
    "rejects": REJECTS,
}
"""The best cut-offs lie where no outcome was seen, and the hull is smooth."""
UNFINISHED = {
    "young": {"columns": {"period": "opened", "weight": "copies"}, "cutoffs": {"methods": ["all"]}, "stress": {}},
    "stressed": {**AMONG_THE_DECLINED, "backtest": {"every": "quarter"}, "pricing": {}, "stress": {}},
    "emp": {**AMONG_THE_DECLINED, "cutoffs": {"methods": ["max_profit", "emp"]}, "emp": {"p0": 0, "p1": 1, "roi": 0.7}},
    "policy": {
        "columns": {
            "exposure": "lent",
            "weight": "copies",
            "segments": ["region"],
            "period": "opened",
            "holdout": "held",
        },
        "scenarios": TERMS,
        "rejects": REJECTS,
        **POLICY,
    },
    "strategy": {
        **JOBS["strategy"][3],
        "columns": {"exposure": "lent", "period": "opened"},
        "scenarios": TERMS,
        "rejects": REJECTS,
        "knockouts": {"large": "lent > 700"},
        "score": {"no_score": "accept", "current_cutoff": 630},
        "cutoffs": {"methods": ["max_profit", "normal", "current"]},
    },
}


@pytest.fixture(autouse=True)
def merged_from_few_rows(monkeypatch):
    monkeypatch.setattr(buckets, "MERGED_ABOVE", 0)
    monkeypatch.setattr(merging, "MOST_SINGLE_SCORES", 100)


def draw(shape, size=30_000, missing=0.0):
    generator = np.random.default_rng(len(shape))
    score, latent = skewed_scores(generator, shape, size)
    bad = generator.random(size) < 1 / (1 + np.exp(1 + 1.1 * latent))
    amount = generator.integers(1, 30, size).astype(float)
    return {
        "risk": np.where(generator.random(size) < missing, np.nan, score),
        "rival": -latent + generator.normal(size=size),
        "bad": bad,
        "weight": generator.choice([0.3, 1, 2.5], size),
        "amount": amount,
        "profit": (np.where(bad, -2, 1) + generator.normal(size=size)).round() * amount,
        "shop": generator.choice(["a", "b", None], size, p=[0.7, 0.298, 0.002]).tolist(),
        "month": generator.integers(1, 4, size),
        "held": generator.random(size) < 0.25,
    }


def both_ways(folder, data, job):
    source = write(folder, data)
    stages = []
    merged = sqlcut.run(job, folder / "merged", source=source, report=False, progress=stages.append)
    single = sqlcut.run(job, folder / "single", source=source, report=False, settings={"engine.exact": True})
    return merged, single, any(stage.startswith("Refining") for stage in stages)


def assert_same(merged, single, tables, without=()):
    for name in tables:
        found, expected = (result.table(name).select(pl.exclude(RESAMPLED, *without)) for result in (merged, single))
        if name == "cutoffs":  # A fitted cut-off's last digit follows the order of the sums.
            sql, is_fitted = pl.col("accept_sql"), pl.col("method").str.contains("^(normal|gamma|kernel)")
            shortened = pl.when(is_fitted).then(sql.str.replace_all(r"(\.\d{9})\d+", "$1")).otherwise(sql)
            found, expected = found.with_columns(shortened), expected.with_columns(shortened)
        if name in ("profit_curve", "holdout_curve"):  # Each is thinned to real cut-offs of its own.
            keys, size = ["score", "segment_by", "segment", "scenario", "cutoff"], len(expected)
            found, expected = (
                a.join(b, keys, "semi", nulls_equal=True).sort(keys) for a, b in ((found, expected), (expected, found))
            )
            assert len(found) > size / 10
        try:
            assert_frame_equal(found, expected, rel_tol=1e-9, abs_tol=1e-8)
        except AssertionError as error:
            raise AssertionError(f"{name}: {error}") from None


def stored_bins(result):
    with duckdb.connect(result.path / "sqlcut.duckdb", read_only=True) as database:
        return pl.DataFrame(database.sql("from sqlcut_internal.bins order by pool, low").fetchall(), orient="row")


@pytest.mark.parametrize("name", JOBS)
def test_every_table_is_that_of_single_scores(tmp_path, name):
    shape, columns, scenario, sections = JOBS[name]
    job = job_for("better", columns=columns, scenarios={"base": scenario} if scenario else {}, **sections)
    job["scores"]["rival"] = {"column": "rival", "higher_is": "riskier", "current_cutoff": 0.25}
    merged, single, was_refined = both_ways(tmp_path, draw(shape, missing=0.05 * (name == "strategy")), job)
    assert was_refined
    assert merged.tables == single.tables
    assert_same(merged, single, single.tables)
    assert_frame_equal(stored_bins(merged), stored_bins(single), rel_tol=1e-9, abs_tol=1e-8)


@pytest.mark.parametrize("name", UNFINISHED)
def test_every_table_of_an_unfinished_book_is_that_of_single_scores(tmp_path, name):
    generator, frame = np.random.default_rng(5), unfinished.draw(20_000, declined_below=-0.6)
    points = frame["points"].to_numpy() + generator.uniform(-5, 5, len(frame))
    frame = frame.with_columns(
        points=np.where(generator.random(len(frame)) < 0.03 * (name == "strategy"), np.nan, points),
        rival=(points + generator.normal(0, 40, len(frame))).round(1),
        held=generator.random(len(frame)) < 0.25,
    )
    job = unfinished.job_of(**UNFINISHED[name])
    if "compare" in job:
        job["scores"]["rival"] = {"column": "rival", "higher_is": "better"}
    merged, single, was_refined = both_ways(tmp_path, frame, job)
    assert was_refined
    assert merged.tables == single.tables
    assert_same(merged, single, single.tables, without=["weaker_roc_lead"])
    if "compare" in job:  # The ROC curves are compared at the bins' edges.
        found, expected = (result.table("model_value")["weaker_roc_lead"].to_list() for result in (merged, single))
        assert found == pytest.approx(expected, abs=1e-5)
    assert_frame_equal(stored_bins(merged), stored_bins(single), rel_tol=1e-9, abs_tol=1e-8)


def test_a_reweighted_book_keeps_its_exact_figures(tmp_path):
    job = job_for("better", scenarios={"base": BY_ROW | {"bad_rate": 0.1}}, stress={})
    merged, single, was_refined = both_ways(tmp_path, draw("continuous"), job)
    assert was_refined
    assert_same(merged, single, ["cutoffs", "score_quality", "stress"])


def test_a_fitted_interval_is_measured_exactly_on_the_holdout(tmp_path):
    data = draw("continuous")
    data["held"] = np.arange(len(data["bad"])) % 6 > 0  # Many held-out scores lie between two training scores.
    data["risk"] = np.random.default_rng(1).normal(0.2 * data["bad"], np.where(data["bad"], 2.5, 1))
    scenarios = {
        "base": BY_ROW,
        "lenient": BY_ROW | {"bad_rate": 0.15},
        "even": {"good_accepted": 1, "bad_accepted": -1},
    }
    methods = {"methods": ["normal_unequal", "kernel", "roc_tangent"]}
    job = job_for(columns={"holdout": "held"}, scenarios=scenarios, cutoffs=methods)
    merged, single, was_refined = both_ways(tmp_path, data, job)
    assert was_refined
    assert_same(merged, single, ["cutoffs", "fits", "fitted_curves"])
    found, expected = (
        result.table("acceptance_sets").filter(pl.col("method") != "empirical").drop("run_id")
        for result in (merged, single)
    )
    assert expected["holdout_gain_over_cutoff"].max() > 0
    assert_frame_equal(found, expected, rel_tol=1e-9, abs_tol=1e-8)


def test_an_exactly_flat_curve_has_its_strictest_best(tmp_path):
    place = np.arange(30_000)
    merged, single, _ = both_ways(tmp_path, {"risk": place / 7, "bad": place % 5 == 4}, job_for(loss=-4, stress={}))
    assert_same(merged, single, ["cutoffs", "score_quality", "stress"])


def test_few_scores_and_an_empty_score_are_left_as_they_are(tmp_path):
    data = draw("continuous", 2_000)
    data |= {"risk": (3 * data["rival"]).round(), "rival": np.where(data["held"], data["amount"], np.nan)}
    job = job_for(columns={"holdout": "held", "segments": ["shop"]}, source={"max_excluded_share": 1})
    job["scores"]["rival"] = {"column": "rival", "higher_is": "riskier"}
    merged, single, was_refined = both_ways(tmp_path, data, job)
    assert not was_refined
    assert_same(merged, single, single.tables)


@pytest.mark.parametrize("failing", [0, 1], ids=["beside_a_scan", "beside_the_search"])
def test_a_failed_write_of_single_scores_publishes_nothing(tmp_path, monkeypatch, failing):
    hold, turns = Files.hold, itertools.count()

    def spoil(files, population_id, running):
        if next(turns) == failing:
            files.attaching = files.attaching.replace("sqlcut.duckdb", "gone/sqlcut.duckdb")
        hold(files, population_id, running)

    monkeypatch.setattr(Files, "hold", spoil)
    job = job_for("better")
    job["scores"]["rival"] = {"column": "rival", "higher_is": "riskier"}
    with pytest.raises(sqlcut.SqlcutError, match=r"could not be read or written.*gone"):
        sqlcut.run(job, tmp_path / "out", source=write(tmp_path, draw("continuous", 2000)), report=False)
    assert not (tmp_path / "out" / "current").exists()
