import numpy as np
import polars as pl
import pytest
from jobs import one, rows, run
from scipy import optimize
from trials import DOWN_TO, applicants, job_of

import sqlcut


def expit(log_odds):
    return 1 / (1 + np.exp(-log_odds))


@pytest.fixture(scope="module")
def book():
    return applicants()


@pytest.fixture(scope="module")
def measured(tmp_path_factory, book):
    return run(tmp_path_factory.mktemp("measured"), book, job_of(options={"all": {"cutoff": 0}}))


@pytest.fixture(scope="module")
def by_hand(book):
    """A logit on the other booked accounts, the shift that gives the test its bads, and its error."""
    booked, test = book.filter(~pl.col("declined"), ~pl.col("is_test")), book.filter("is_test")

    def design(frame):
        return np.column_stack([np.ones(len(frame)), (frame["points"].to_numpy() - 650) / 50])

    x, bad, t = design(booked), booked["bad"].to_numpy(), design(test)
    line = optimize.fsolve(lambda line: x.T @ (bad - expit(x @ line)), [-2, -1])
    shift = optimize.brentq(lambda shift: expit(t @ line + shift).sum() - test["bad"].sum(), -5, 5)
    spread, own = (chance * (1 - chance) for chance in (expit(x @ line), expit(t @ line + shift)))
    mean = own @ t / own.sum()
    error = np.sqrt(1 / own.sum() + mean @ np.linalg.solve((x.T * spread) @ x, mean))
    return np.exp(shift), np.exp(1.959964 * error), lambda frame: design(frame) @ line


def test_the_multiplier_and_its_interval_equal_a_fit_by_hand(measured, by_hand, book):
    multiplier, reach, _ = by_hand
    row = one(measured, "reject_sensitivity", is_assumed=True)
    found = [row[name] for name in ("odds_multiplier", "measured_multiplier", "measured_low", "measured_high")]
    # The run fits cells of like scores, with a slight ridge.
    assert found == pytest.approx([multiplier, multiplier, multiplier / reach, multiplier * reach], rel=1e-4)
    test = book.filter("is_test")
    assert (row["test_accounts"], row["test_bads"], row["test_down_to"]) == (len(test), test["bad"].sum(), DOWN_TO)
    assert f"have {multiplier:.2f} times the odds" in measured.manifest["summary"]


def test_the_declined_take_it_and_beyond_the_test_the_jobs_own(measured, by_hand, book, tmp_path):
    multiplier, _, log_odds = by_hand
    declined = book.filter("declined")
    assumed = run(tmp_path, book, job_of(rejects={"odds_multiplier": 6}, options={"all": {"cutoff": 0}}))
    for result, beyond in ((measured, multiplier), (assumed, 6)):
        shift = np.log(np.where(declined["points"] < DOWN_TO, beyond, multiplier))
        bads = book["bad"].sum() + expit(log_odds(declined) + shift).sum()
        assert one(result, "options", option="all")["bad_rate"] == pytest.approx(bads / len(book), rel=1e-4)
        used = one(result, "reject_sensitivity", is_assumed=True)
        assert used["chosen_profit"] == pytest.approx(one(result, "cutoffs", is_chosen=True)["profit"])
    assert "down to 600; beyond it, taken to have 6 times" in assumed.manifest["summary"]


def test_a_smaller_test_widens_the_interval_of_the_profit(tmp_path):
    """With a small loss the cut-off is far below today's, so most of the profit's error is the multiplier's."""
    widths = []
    for share in (0.02, 0.6):
        job = job_of(scenarios={"base": {"good_accepted": 1, "bad_accepted": -0.5}})
        row = one(run(tmp_path, applicants(share=share), job), "cutoffs", is_chosen=True)
        widths.append(row["profit_high"] - row["profit_low"])
    assert widths[0] > 1.5 * widths[1]


def test_young_test_accounts_are_measured_so_far_and_projected_with_the_multiplier(tmp_path):
    book = applicants(40_000, share=0.5)
    job = job_of(is_dated=True, backtest={"every": "quarter"})
    result = run(tmp_path, book, job | {"options": {name: {"cutoff": at} for name, at in (("a", 640), ("b", 600))}})
    row = one(result, "reject_sensitivity", is_assumed=True)
    assert row["measured_low"] < 2.5 < row["measured_high"] < 1.5 * row["measured_low"]
    bads = [row["bad_rate"] * row["accepted"] for name in "ab" for row in rows(result, "options", option=name)]
    truth = book.filter(pl.col("points").is_between(600, 639))["chance"].sum()
    # The test's 1,300 bads leave an error of 3%. Without the multiplier, its young accounts would lose 7%.
    assert bads[1] - bads[0] == pytest.approx(truth, rel=0.04)
    assert any(row["profit"] is not None for row in rows(result, "backtest"))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"rejects": {"test": "is_test and id < 0"}}, "rejects.test holds for no usable account that was booked"),
        ({"rejects": {"test": "declined"}}, "rejects.test holds for no usable account that was booked"),
        ({"rejects": {"test": "is_test and id < 200"}}, r"accounts have shown \d bads, and it takes 10"),
        ({"rejects": {"test": "is_test and bad"}}, "no multiplier from 0.01 to 100 explains"),
        ({"columns": {"holdout": "is_test"}}, "all its accounts are held out"),
        ({"rejects": {"test": None}}, "rejects.odds_multiplier is missing"),
    ],
)
def test_a_test_that_cannot_measure_is_refused(tmp_path, book, sections, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, book, job_of(**sections))
