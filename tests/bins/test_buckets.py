"""Which books go in buckets, and that what is exact there equals what single scores give."""

import numpy as np
import polars as pl
import pytest
import unfinished
from jobs import job_for, one, run, write
from polars.testing import assert_frame_equal
from recount import skewed_scores

from sqlcut.book import profile as profile

INEXACT = r"^(cutoff_(low|high)|profit_(low|high)|.*optimism|chance_.*|luck|run_id)$"
"""Random draws are made at the bins' edges."""
EXACT_TABLES = ("cutoffs", "stress", "allocation", "refer_bands", "swap_sets", "waterfall", "segment_gains", "backtest")
BY_ROW = {"good_accepted": "0.3 * amount - 2", "bad_accepted": "-0.9 * amount", "bad_rejected": 0.5}
POLICY = {"constraints": {"max_bad_rate": 0.15}, "pricing": {}, "stress": {}, "compare": {}}
JOBS = {
    "policy": (
        "continuous",
        {"exposure": "amount", "segments": ["shop"], "period": "month"},
        BY_ROW | {"bad_rate": 0.2},
        POLICY,
    ),
    "weights_and_holdout": (
        "piled_near_zero",
        {"weight": "weight", "holdout": "held", "segments": ["shop", "month"], "period": "month"},
        {"good_accepted": 1, "bad_accepted": -2},
        POLICY | {"cutoffs": {"methods": ["max_profit", "max_ks", "max_accuracy"], "bands": 7}},
    ),
    "observed_profit_with_zeros": ("half_tied", {"profit": "profit", "segments": ["shop"]}, None, {"stress": {}}),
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
    "stressed": {**AMONG_THE_DECLINED, "backtest": {"every": "quarter"}, "pricing": {}, "stress": {}},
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
        "cutoffs": {"methods": ["max_profit", "current"]},
    },
}


def draw(shape, size=12_000, missing=0.0):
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


def assert_buckets_agree(folder, data, job):
    source, stages = write(folder, data), []
    bucketed = run(folder, source, job | {"engine": {"exact_rows": 0, "buckets": 500}}, progress=stages.append)
    single = run(folder, source, job | {"engine": {"exact": True}})
    assert any(stage.startswith("Refining") for stage in stages)
    assert bucketed.tables == single.tables
    for name in (name for name in EXACT_TABLES if name in single.tables):
        found, expected = (result.table(name).select(pl.exclude(INEXACT)) for result in (bucketed, single))
        try:
            assert_frame_equal(found, expected, rel_tol=1e-9, abs_tol=1e-8)
        except AssertionError as error:
            raise AssertionError(f"{name}: {error}") from None
    found, expected = bucketed.table("score_quality"), single.table("score_quality")
    assert found["ks"].to_list() == pytest.approx(expected["ks"].to_list())
    assert ((found["auc"] - expected["auc"]).abs() <= found["auc_error_bound"] + 1e-12).all()
    assert found["auc_error_bound"].max() > 0, "Some bins must stay wide, or nothing is tested."


@pytest.mark.parametrize("name", JOBS)
def test_each_exact_table_is_that_of_single_scores(tmp_path, name):
    shape, columns, scenario, sections = JOBS[name]
    job = job_for("better", columns=columns, scenarios={"base": scenario} if scenario else {}, **sections)
    job["scores"]["rival"] = {"column": "rival", "higher_is": "riskier", "current_cutoff": 0.25}
    assert_buckets_agree(tmp_path, draw(shape, missing=0.05 * (name == "strategy")), job)


@pytest.mark.parametrize("name", UNFINISHED)
def test_each_exact_table_of_an_unfinished_book_is_that_of_single_scores(tmp_path, name):
    generator, frame = np.random.default_rng(5), unfinished.draw(12_000, declined_below=-0.6)
    points = frame["points"].to_numpy() + generator.uniform(-5, 5, len(frame))
    frame = frame.with_columns(
        points=np.where(generator.random(len(frame)) < 0.03 * (name == "strategy"), np.nan, points),
        rival=(points + generator.normal(0, 40, len(frame))).round(1),
        held=generator.random(len(frame)) < 0.25,
    )
    job = unfinished.job_of(**UNFINISHED[name])
    if "compare" in job:
        job["scores"]["rival"] = {"column": "rival", "higher_is": "better"}
    assert_buckets_agree(tmp_path, frame, job)


def test_an_exactly_flat_curve_has_its_strictest_best_in_each_stressed_state(tmp_path):
    place = np.arange(30_000)
    data = {"risk": place / 7, "bad": np.where(place < 20_000, place % 5 == 4, place % 2 == 0)}
    assert_buckets_agree(tmp_path, data, job_for(loss=-4, stress={"bad_rates": [0.3, 0.4]}))


@pytest.mark.parametrize(
    ("sections", "has_single_scores"),
    [
        ({}, True),
        ({"columns": {"segments": ["month"]}}, False),
        ({"scenarios": {"one": BY_ROW, "two": BY_ROW}}, False),
        ({"scenarios": {"one": BY_ROW, "two": BY_ROW}, "engine": {"exact_rows": 1_000_000}}, True),
    ],
)
def test_single_scores_are_used_while_they_are_few_or_asked_for(tmp_path, monkeypatch, sections, has_single_scores):
    monkeypatch.setattr(profile, "MOST_SINGLE_POINTS", 2_000)
    result = run(tmp_path, draw("continuous", 2_000), job_for("better", **sections), only=["score_quality"])
    quality = one(result, "score_quality", segment="all")
    assert (quality["auc_error_bound"] == 0) == has_single_scores
