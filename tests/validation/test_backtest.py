"""The back-test, against running the job on each period's first day."""

import datetime

import polars as pl
import pytest
from jobs import one, rows, run
from unfinished import completed, draw, job_of

import sqlcut


@pytest.fixture(scope="module")
def yearly(tmp_path_factory):
    job = job_of(backtest={"every": "year"}, score={"current_cutoff": 615})
    return run(tmp_path_factory.mktemp("yearly"), draw(4000, months=36), job)


@pytest.mark.parametrize(
    "sections",
    [
        {"rejects": {"when": "declined", "odds_multiplier": 2}, "score": {"no_score": "accept"}},
        {"maturity": {"young": "exclude"}, "constraints": {"min_accept_rate": 0.8}, "columns": {"weight": "copies"}},
        {"cutoffs": {"use": "normal"}, "scenarios": {"base": {"good_accepted": "lent / 4", "bad_accepted": "-lent"}}},
    ],
    ids=["rejects", "excluded", "fitted"],
)
def test_each_period_has_the_cutoff_that_the_job_would_have_chosen(tmp_path, sections):
    frame = draw(6000, months=36, declined_below=-1 if "rejects" in sections else None)
    frame = frame.with_columns(points=pl.when(pl.int_range(pl.len()) % 20 > 0).then("points"))
    job = job_of(**sections)
    periods = rows(run(tmp_path, frame, job | {"backtest": {"every": "quarter"}}, only=["backtest"]), "backtest")
    assert [row["status"] for row in periods[:4]] == ["too_early"] * 4
    for row in periods[4:8]:
        job["maturity"]["as_of"] = row["period"]
        job["source"] = {"where": f"opened < date '{row['period']}'"}
        then = one(run(tmp_path, frame, job, only=["cutoffs"]), "cutoffs", is_chosen=True)
        assert (row["cutoff"], row["known_accounts"]) == pytest.approx((then["cutoff"], then["accounts"]), rel=1e-5)


def test_each_period_is_measured_as_it_stands_today(yearly):
    book = completed(draw(4000, months=36)).with_columns(paid=1 - 5 * pl.col("q"))
    for row in rows(yearly, "backtest")[1:]:
        own = book.filter(pl.col("opened").dt.year() == row["period"].year)

        def earned(cutoff, own=own):
            return own.filter(pl.col("points") >= cutoff)["paid"].sum()

        best = max(map(earned, set(own["points"])))
        expected = (earned(row["cutoff"]), earned(615), earned(0), best, best - earned(row["cutoff"]))
        names = ("profit", "profit_current", "profit_accept_all", "profit_hindsight", "regret")
        assert [row[name] for name in names] == pytest.approx(expected, abs=0.01)
    assert "2 years earn" in yearly.summary


def test_a_choice_knows_nothing_of_later_defaults(tmp_path, yearly):
    frame, day = draw(4000, months=36), datetime.date(2023, 1, 1)
    later = (
        pl.when(pl.col("went_bad") <= day)
        .then("went_bad")
        .when(pl.col("lent") < 400)
        .then(pl.max_horizontal(pl.lit(day), "opened").dt.offset_by("1mo"))
    )
    second = run(
        tmp_path, frame.with_columns(went_bad=later), job_of(backtest={"every": "month"}), only=["backtest", "cutoffs"]
    )
    assert one(yearly, "backtest", period=day)["cutoff"] == one(second, "backtest", period=day)["cutoff"]
    assert one(yearly, "cutoffs", is_chosen=True)["cutoff"] != one(second, "cutoffs")["cutoff"]


def test_a_backtest_needs_dates(tmp_path):
    job = job_of(backtest={"every": "year"}, columns={"bad": "declined"})
    del job["maturity"]
    with pytest.raises(sqlcut.InputError, match=r"backtest needs \[maturity\]"):
        run(tmp_path, draw(), job)
