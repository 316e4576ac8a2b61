import datetime

import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, job_for, one, rows, run
from scipy import stats

import sqlcut

PD = {"kind": "probability_bad"}
# Three grades, whose tests agree with the Python package meliora: accounts, bads, PD, binomial and Jeffreys.
GRADES = [
    (114, 10, 0.095719324, 0.66055278, 0.59864872),
    (480, 41, 0.099523960, 0.86744061, 0.84955196),
    (406, 55, 0.103429061, 0.02389227, 0.01995857),
]


def codes(result):
    return result.table("warnings")["code"].to_list()


def book(size=6000, seed=0, shift=0.0, slope=1.0):
    """The true log-odds are the score's, stretched about -2 and shifted."""
    generator = np.random.default_rng(seed)
    odds = generator.normal(-2, 0.8, size)
    return pl.DataFrame(
        {
            "risk": 1 / (1 + np.exp(-odds)),
            "bad": generator.random(size) < 1 / (1 + np.exp(2 - shift - slope * (odds + 2))),
            "year": generator.integers(2020, 2023, size),
            "held": generator.random(size) < 0.3,
            "weight": generator.uniform(0.5, 3, size),
        }
    )


@pytest.mark.parametrize("as_counts", [False, True])
def test_reference_values(tmp_path, as_counts):
    counted = [(pd, bad, n) for accounts, bads, pd, *_ in GRADES for bad, n in ((True, bads), (False, accounts - bads))]
    data = pl.DataFrame(counted, ["risk", "bad", "n"], orient="row")
    columns = {"weight": "n", "weights_are": "counts"} if as_counts else {}
    data = data if as_counts else data[np.repeat(np.arange(6), data["n"])]
    result = run(tmp_path, data, score=PD, columns=columns, loss=-9)
    for band, (accounts, bads, pd, binomial, jeffreys) in enumerate(GRADES, 1):
        row = one(result, "calibration", band=band)
        assert (row["accounts"], row["bads"]) == (accounts, bads)
        # The reference PDs have nine decimals.
        assert (row["mean_pd"], row["binomial_p"], row["jeffreys_p"]) == pytest.approx(
            (pd, binomial, jeffreys), abs=1e-7
        )
    quality = one(result, "score_quality")
    assert (quality["hosmer_lemeshow"], quality["hosmer_lemeshow_p"]) == pytest.approx((5.64444, 0.13025), abs=1e-5)
    assert len(rows(result, "calibration")) == 4
    assert "miscalibrated" not in codes(result)


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS])
def test_every_row_equals_a_recount(tmp_path, engine):
    data = book().with_columns(good=1 - pl.col("risk"), year=pl.when(pl.int_range(6000) % 50 > 0).then("year"))
    job = job_for(
        "better",
        score={"column": "good", "kind": "probability_good"},
        loss=-4,
        columns={"period": "year", "holdout": "held", "weight": "weight", "weights_are": "relative"},
        knockouts={"heavy": "weight > 2.8"},
        engine=engine,
        output={"min_group": 10},
    )
    result = run(tmp_path, data, job)
    lows = np.array([row["score_low"] for row in rows(result, "strategy_table")])
    data = data.filter(pl.col("weight") <= 2.8)
    data = data.with_columns(band=1 + (data["good"].to_numpy()[:, None] < lows[:-1]).sum(axis=1))
    found = rows(result, "calibration")
    assert len(found) == 3 * 4 * (len(lows) + 1)
    for row in found:
        keys = {"held": row["is_holdout"], "year": row["period"], "band": row["band"]}
        part = data.filter(True, **{name: value for name, value in keys.items() if value is not None})
        weight, bad = part["weight"].to_numpy(), part["bad"].to_numpy()
        size, rate = weight.sum() ** 2 / (weight**2).sum(), np.average(bad, weights=weight)
        pd = np.average(part["risk"], weights=weight)
        assert (row["accounts"], row["bads"]) == (len(part), bad.sum())
        assert (row["effective_accounts"], row["bad_rate"], row["mean_pd"]) == pytest.approx((size, rate, pd))
        assert row["jeffreys_p"] == pytest.approx(stats.beta.cdf(pd, size * rate + 0.5, size * (1 - rate) + 0.5))
    assert "miscalibrated" not in codes(result)


def test_a_pd_that_is_far_too_low_is_said_and_stops_only_a_rule_that_trusts_it(tmp_path):
    result = run(tmp_path, book(shift=1.2), score=PD, loss=-2)
    warning = one(result, "warnings", code="miscalibrated")
    assert (warning["score"], warning["effect"]) == ("risk", "informs")
    assert 'The probability "risk" predicts a bad rate of 14' in warning["message"]
    result = run(tmp_path, book(shift=1.2), score=PD, loss=-2, cutoffs={"use": "break_even"})
    assert one(result, "warnings", code="miscalibrated")["effect"] == "stops_approval"


def test_a_pd_that_is_right_only_on_average_is_said(tmp_path):
    result = run(tmp_path, book(slope=0.3, shift=0.22), score=PD, loss=-4)
    assert "misses its bands' bad rates" in one(result, "warnings", code="miscalibrated")["message"]


def test_a_gap_that_is_certain_but_small_is_not_said(tmp_path):
    data = {"risk": [0.1, 0.1, 0.3, 0.3], "bad": [True, False] * 2, "n": [104_000, 896_000, 312_000, 688_000]}
    result = run(tmp_path, data, score=PD, loss=-4, columns={"weight": "n", "weights_are": "counts"})
    assert one(result, "score_quality")["hosmer_lemeshow_p"] < 1e-9
    assert "miscalibrated" not in codes(result)


def test_a_book_of_oversampled_bads_is_held_to_its_scenarios_bad_rate(tmp_path):
    whole = book(20_000)
    job = job_for(score=PD, loss=-4)
    job["scenarios"]["base"]["bad_rate"] = whole["bad"].mean()
    result = run(tmp_path, whole.filter(pl.col("bad") | pl.col("held")), job)
    assert rows(result, "calibration")[0]["bad_rate"] == pytest.approx(whole["bad"].mean())
    assert "miscalibrated" not in codes(result)


def test_young_accounts_and_the_declined_are_not_counted(tmp_path):
    data = book().with_columns(opened=pl.date("year", 1, 1), declined=pl.col("risk") > 0.3)
    data = data.with_columns(
        went_bad=pl.when(pl.col("bad") & ~pl.col("declined")).then(pl.date("year", 2 + pl.int_range(6000) % 11, 1))
    )
    maturity = {"opened": "opened", "went_bad": "went_bad", "as_of": datetime.date(2022, 6, 30), "window": 12}
    job = job_for(score=PD, loss=-4, maturity=maturity, rejects={"when": "declined", "odds_multiplier": 1})
    del job["columns"]["bad"]
    row = rows(run(tmp_path, data, job), "calibration")[0]
    seen = data.filter(pl.col("year") < 2022, ~pl.col("declined"))
    assert (row["accounts"], row["bads"]) == (len(seen), seen["bad"].sum())


def test_a_trained_score_loses_two_degrees_of_freedom_and_small_rows_are_left_out(tmp_path):
    data = book().with_columns(odds=(pl.col("risk") / (1 - pl.col("risk"))).log())
    data = data.with_columns(year=pl.when(pl.int_range(6000) < 5).then(2019).otherwise("year"))
    job = job_for(loss=-4, models={"own": {"features": ["odds"]}}, columns={"period": "year"}, output={"min_group": 10})
    result = run(tmp_path, data, job)
    found = result.table("calibration")
    assert found["score"].unique().to_list() == ["own_probability"]
    assert 2019 not in found["period"]
    assert found["mean_pd"][0] == pytest.approx(data["bad"].mean(), rel=1e-3)
    quality = one(result, "score_quality", score="own_probability")
    assert quality["hosmer_lemeshow_p"] == pytest.approx(
        stats.chi2.sf(quality["hosmer_lemeshow"], found["band"].max() - 2)
    )
    assert one(result, "score_quality", score="risk")["hosmer_lemeshow"] is None


def test_a_percentage_is_no_probability(tmp_path):
    with pytest.raises(sqlcut.InputError, match="not always between 0 and 1"):
        run(tmp_path, book(500).with_columns(pl.col("risk") * 100), score=PD)
