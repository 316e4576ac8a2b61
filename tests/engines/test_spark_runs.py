"""Spark and DuckDB publish the same tables."""

import datetime
import math

import numpy as np
import polars as pl
import pytest
import strategies
from jobs import EXAMPLES, TINY_BUCKETS, job_for, one, tied_book, tied_job, write
from polars.testing import assert_frame_equal
from spark_support import ON_SPARK, assert_engines_agree, assert_same_tables, on_duckdb, on_spark, remote
from strategies import KNOCKOUTS, strategy_job
from unfinished import draw, job_of

import sqlcut

pytestmark = ON_SPARK

REFINED = {"engine.exact_rows": 0, "engine.buckets": 256, "engine.refine_bins": 20_000}


@pytest.mark.parametrize("name", ["cards", "cards_policy", "applications"])
def test_example_jobs(tmp_path, name):
    assert_engines_agree(EXAMPLES / f"{name}.toml", tmp_path)


# Each rule adds to the time that Spark takes to plan, and none adds a kind of scan.
@pytest.mark.parametrize(("name", "settings"), [("cards_models", {}), ("loans_rules", {"rules.methods": ["per_loan"]})])
def test_example_models_and_rules(tmp_path, name, settings):
    assert_engines_agree(EXAMPLES / f"{name}.toml", tmp_path, has_models=True, settings=settings)


def test_lending_club_with_refinement(tmp_path, public_data):
    source, stages = public_data / "lending_club_2007_2011.parquet", []
    assert_engines_agree(
        EXAMPLES / "lending_club.toml", tmp_path, source=source, settings=REFINED, progress=stages.append
    )
    assert any(stage.startswith("Refining") for stage in stages)


def test_a_flat_curve_is_settled_in_one_rescan(tmp_path):
    generator, size, stages = np.random.default_rng(0), 72_000, []
    bad = generator.permuted(np.tile([True, False], (size // 6, 3)), axis=1).ravel()
    bad[generator.choice(size, 4)] ^= True
    job = job_for(
        "better",
        refer={"cost": 0.01, "approves_good": 0.6, "approves_bad": 0.58, "max_share": 0.2},
        engine={"exact_rows": 0, "buckets": 5300, "refine_bins": 600},
    )
    source = write(tmp_path, {"risk": np.arange(size) / 7, "bad": bad})
    exact = on_duckdb(job | {"engine": {"exact": True}}, tmp_path / "exact", source=source)
    found = assert_engines_agree(job, tmp_path, source=source, progress=stages.append)
    for table, columns in (("cutoffs", ["cutoff", "profit"]), ("refer_bands", ["accept_cutoff", "refer_cutoff"])):
        assert_frame_equal(found.table(table).select(columns), exact.table(table).select(columns))
    assert sum("Refining" in stage for stage in stages) <= 2 * 2


def pitfalls():
    """One segment for each awkward book."""
    rng = np.random.default_rng(3)
    books = {
        "O'Brien": ([7, 7, 3, 3], [1, 0, 1, 0]),
        "{{ 1 }}": ([5, 5, 5], [1, 0, 0]),
        "${env:HOME}": ([1.0, math.nextafter(1.0, 2)], [0, 1]),
        "a\\b": ([0.41000000000000003, 0.41, -0.0, 0.0], [1, 0, 0, 1]),
        "all": ([math.nan, math.inf, -math.inf, None, 2, 1], [1, 0, 1, 0, None, 0]),
        "(missing)": ([1, 2], [0, 0]),
        None: ([4, 3, 2, 1], [0, 0, 1, 1]),
        "=1+1": ([-9999, *rng.random(300) ** 4], [0, *rng.integers(0, 2, 300).tolist()]),
    }
    rows = [(name, risk, bad) for name, book in books.items() for risk, bad in zip(*book, strict=True)]
    frame = pl.DataFrame(rows, {"Book": pl.String, "risk": pl.Float64, "bad": pl.Int64}, orient="row")
    weights = rng.choice([1, 2, 0.5], len(rows))
    weights[-3:] = 0, math.nan, 16777216
    return frame.with_columns(
        weight=pl.Series(weights, dtype=pl.Float32),
        narrow=pl.col("risk").cast(pl.Float32) + 0.1,
        profit=pl.Series(rng.normal(10, 40, len(rows))),
        day=pl.Series([datetime.date(2020, 1 + i % 3, 9) if i % 50 else None for i in range(len(rows))]),
    )


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS | {"refine_bins": 400}], ids=["exact", "refined"])
def test_pitfalls(tmp_path, engine):
    columns = {"segments": ["book"], "weight": "weight", "profit": "profit", "period": "day"}
    job, stages = job_for(columns=columns, engine=engine, alerts={"allow": ["bad_pays_more"]}), []
    if not engine:
        job["scores"]["narrow"] = {"column": "narrow", "higher_is": "riskier", "current_cutoff": 2.1}
    result = assert_engines_agree(job, tmp_path, source=write(tmp_path, pitfalls()), progress=stages.append)
    assert one(result, "score_quality", score="risk", segment="${env:HOME}")["auc"] == 1
    assert any(stage.startswith("Refining") for stage in stages) == bool(engine)


def test_stress_on_buckets(tmp_path):
    generator, stages = np.random.default_rng(4), []
    risk = generator.normal(size=20_000)
    data = {"risk": risk, "bad": generator.normal(risk) > 1, "month": generator.integers(1, 4, len(risk))}
    job = job_for(columns={"period": "month"}, stress={}, engine={"exact_rows": 0})
    assert_engines_agree(job, tmp_path, source=write(tmp_path, data), progress=stages.append)
    assert any(stage.startswith("Refining") for stage in stages)


def test_unknown_outcomes_with_refinement_counts_and_labels(tmp_path):
    frame = draw(declined_below=-1).with_columns(
        points=pl.when(pl.col("lent") > 100).then(pl.col("points") + pl.col("lent") / 97)
    )
    job = job_of(
        columns={"weight": "copies", "weights_are": "counts", "holdout": "region = 'south'", "period": "opened"},
        score={"no_score": "accept", "current_cutoff": 640},
        maturity={"by": "lent > 400"},
        rejects={"when": "declined", "odds_multiplier": 1},
        scenarios={"base": {"good_accepted": "lent", "bad_accepted": "-3 * lent"}},
        engine={"exact_rows": 0, "buckets": 256},
    )
    assert_engines_agree(job, tmp_path, source=write(tmp_path, frame))


def test_closing_dates_terms_segments_and_a_backtest(tmp_path):
    frame = draw(3000, months=42).with_columns(term=pl.when(pl.col("copies") > 1).then(18).otherwise(6))
    closed = pl.col("opened") + pl.duration(days=pl.col("lent") - 50)
    frame = frame.with_columns(closed=pl.when(pl.col("went_bad").is_null()).then(closed))
    job = job_of(
        columns={"segments": ["region"]},
        maturity={"closed": "closed", "term": "term", "window": "life"},
        knockouts={"small": {"when": "lent = 100", "is_new": True}},
        backtest={"every": "year"},
    )
    found = assert_engines_agree(job, tmp_path, source=write(tmp_path, frame))
    assert found.table("backtest")["cutoff"].count()


def test_a_whole_strategy_is_found_and_applied(tmp_path):
    job = strategy_job(
        "accept",
        points={"current_cutoff": 0, "band_edges": [-0.5, 0, 0.5]},
        columns={"period": "month"},
        knockouts=KNOCKOUTS | {"flagged": "cast(dti = 0 as integer)"},
        refer={"cost": 5, "approves_good": 0.9, "approves_bad": 0.3},
        models={"m": {"features": ["dti", "risk"], "bins": 0}},
        matrix={"rows": "points", "columns": "m_probability"},
        cutoffs={"bands": 4},
        engine={"exact_rows": 0, "buckets": 256},
    )
    source = write(tmp_path, strategies.draw())
    result = assert_engines_agree(job, tmp_path, has_models=True, source=source)
    for choice in ({"matrix": True}, {"refer": True, "score": "points"}):
        decided = []
        for engine in ("duckdb", "spark"):
            settings = {"engine.name": engine} | ({"engine.remote": remote()} if engine == "spark" else {})
            to = tmp_path / f"{engine}_{len(choice)}.parquet"
            sqlcut.apply(source, result, to=to, settings=settings, **choice)
            decided.append(pl.read_parquet(to / "*.parquet" if to.is_dir() else to))
        assert_frame_equal(*decided, check_dtypes=False)


def test_spark_connect(tmp_path):
    source, job = write(tmp_path, pitfalls()), job_for(engine=TINY_BUCKETS | {"refine_bins": 400})
    on_duckdb(job, tmp_path, source=source)
    settings = {
        "engine.name": "spark",
        "engine.remote": f"{remote()}/;x-api-key=open-sesame",
        "engine.spark_config": {"spark.sql.shuffle.partitions": "2", "fs.s3a.secret.key": "abracadabra"},
    }
    sqlcut.run(job, tmp_path / "spark", source=source, settings=settings, report=False)
    assert_same_tables(tmp_path)
    stored = b"".join(path.read_bytes() for path in (tmp_path / "spark/runs").rglob("*") if path.is_file())
    assert b"open-sesame" not in stored
    assert b"abracadabra" not in stored


def test_a_model_on_a_sample_says_so(tmp_path):
    job = {
        "source": {"path": str(EXAMPLES / "loans.parquet")},
        "columns": {"bad": "defaulted"},
        "models": {"loan": {"features": ["dti", "purpose"], "sample_rows": 2000}},
    }
    expected, found = on_duckdb(job, tmp_path), on_spark(job, tmp_path)
    assert any("sample" in warning for warning in found.manifest["warnings"])
    # A sample of 2,000 rows ranks nearly as well as the fit on all of them.
    assert one(found, "score_quality")["auc"] == pytest.approx(one(expected, "score_quality")["auc"], abs=0.03)


def test_a_crowd_of_like_rows_keeps_its_share_of_a_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("sqlcut.book.rows._MOST_GROUPS", 100)
    found = on_spark(tied_job(), tmp_path, source=write(tmp_path, tied_book(0.4)))
    test = one(found, "score_comparison")
    assert test["accounts"] == pytest.approx(5000, abs=250)
    assert test["auc"] == pytest.approx(one(found, "score_quality", score="risk")["auc"], abs=0.02)


def test_calibration_and_drift(tmp_path):
    characteristics = ["income", "housing", "recent_enquiries", "past_delinquencies > 0"]
    job = {
        "source": {"path": str(EXAMPLES / "cards")},
        "columns": {"bad": "defaulted", "period": "opened_year", "characteristics": characteristics},
        "scores": {"pd": {"column": "pd", "higher_is": "riskier", "kind": "probability_bad"}},
        "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -8}},
    }
    assert assert_engines_agree(job, tmp_path).table("drift").height == 3 * len(characteristics)
