"""Cash flows of loans that are still open, or were declined."""

import math

import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, one, rows, run
from loan_books import FULL_TERMS, cash_job, loan_book, month, recount, recounted, seen_on
from polars.testing import assert_frame_equal

from sqlcut import AuditError
from sqlcut.book.context import SCHEMA
from sqlcut.job.loading import load_job
from sqlcut.pipeline.building import build
from sqlcut.pipeline.session import open_plan

AS_OF = month(60)
TERMS = FULL_TERMS | {"funding_rate": "cost_of_funds"}
REJECTS = {"rejects": {"when": "declined", "odds_multiplier": 1.5}}
BANDED = {"engine": TINY_BUCKETS, "cutoffs": {"bands": 5}, "maturity": {"by": "channel"}, **REJECTS}


@pytest.fixture(scope="module")
def truth():
    book = loan_book(12_000, terms=(12, 36, 48), months=60)
    generator = np.random.default_rng(2)
    declined = book["score"].to_numpy() + 40 * generator.standard_normal(len(book)) < 590
    return book.with_columns(cost_of_funds=generator.uniform(0.02, 0.07, len(book)), declined=declined)


def known(truth, day=AS_OF):
    return seen_on(truth, day).with_columns(
        pl.when(~pl.col("declined")).then(name).alias(name) for name in ("went_bad", "closed")
    )


def expected(loan, hazards):
    """The profit if good and if bad, and the chance of bad, by recounting each ending that the model allows."""
    curve = hazards.filter(term=loan["term"], emergence_group=loan["emergence_group"]).sort("age")
    is_open, endings = 1.0, []
    for age, default, repay in curve.select("age", "default_hazard", "repay_hazard").rows():
        part = min(max(age - loan["from_age"], 0), 1)
        default, repay = part * default * loan["default_multiplier"], part * repay * loan["repay_multiplier"]
        if default + repay:
            leaves = is_open * (1 - math.exp(-default - repay))
            endings += [
                (True, age, leaves * default / (default + repay)),
                (False, age, leaves * repay / (default + repay)),
            ]
            is_open -= leaves
    endings.append((False, loan["term"], is_open))
    terms = FULL_TERMS | {"funding_rate": loan["funding_rate_0"]}

    def mean(side):
        own = [(age, chance) for is_bad, age, chance in endings if is_bad == side]
        profits = [
            recount(loan["exposure"], loan["rate_0"], loan["term"], side, age, **terms)["profit"] for age, _ in own
        ]
        chances = [chance for _, chance in own]
        return np.average(profits, weights=chances) if sum(chances) else 0.0

    return mean(False), mean(True), sum(chance for is_bad, _, chance in endings if is_bad)


@pytest.mark.parametrize("is_by_day", [False, True])
def test_each_loan_is_within_the_stated_error_of_a_recount(tmp_path, truth, is_by_day):
    book, maturity = known(truth), {}
    if is_by_day:
        days = pl.duration(days=pl.int_range(pl.len()) % 27)
        book = book.with_columns(pl.col("opened") - days - pl.duration(days=2), rate=3 * pl.col("rate"))
        maturity = {"by": "channel"}
    job = load_job(cash_job(AS_OF, TERMS, maturity=maturity, **REJECTS), {})
    with open_plan(job, tmp_path, frame=book) as (plan, engine, source):
        build("scored_accounts", plan, engine, {"source": source})
        loans = engine.database.rows(
            f"from {SCHEMA}.scored_accounts where is_unknown order by hash(rate_0, exposure) limit 300"
        )
        hazards = pl.DataFrame(engine.database.rows(f"from {SCHEMA}.hazards"))
    assert 30 < sum(loan["is_declined"] for loan in loans) < 270
    for loan in loans:
        (good, bad, chance), error = expected(loan, hazards), 0.0005 * loan["exposure"]
        assert loan["good_accepted_0"] == pytest.approx(good, abs=error)
        assert chance * loan["bad_accepted_0"] == pytest.approx(chance * bad, abs=error)
        found = loan["weight"] * loan["margin_0"] + loan["other_weight"] * loan["other_margin_0"]
        assert found == pytest.approx(good + chance * (bad - good), abs=error)


@pytest.fixture(scope="module")
def result(truth, tmp_path_factory):
    sections = {"backtest": {"every": "year"}, "options": {"committee": {"cutoff": 640}}, **BANDED}
    job = cash_job(AS_OF, TERMS, columns={"segments": ["term"], "protected": ["channel"]}, **sections)
    return run(tmp_path_factory.mktemp("open"), known(truth), job)


def test_the_projection_is_near_what_the_booked_loans_went_on_to_earn(tmp_path, truth):
    booked = truth.filter(~pl.col("declined"))
    bands = run(tmp_path, known(booked), cash_job(AS_OF, TERMS)).table("economics")
    final = recounted(booked, **TERMS)
    assert 0.2 < np.average(bands["inferred_share"]) < 0.6
    # The luck of the loans still open is about 0.25 points of the amount lent.
    assert bands["profit"].sum() == pytest.approx(final["profit"].sum(), abs=0.008 * final["amount"].sum())
    life = np.average(bands["mean_life"], weights=bands["lent"])
    assert life == pytest.approx(np.average(final["payments"], weights=final["amount"]), rel=0.02)


def test_the_projection_knows_that_large_loans_go_bad_more_often(tmp_path, truth):
    """The amount tells more of the risk than the job's score does."""
    amount = (1e4 * ((650 - pl.col("score")) / 60).exp()).round()
    book = truth.with_columns(amount=amount, score=-pl.col("rate"), declined=False).filter(pl.col("opened") < month(30))
    bands = run(tmp_path, known(book, month(30)), cash_job(month(30), TERMS)).table("economics")
    final = recounted(book, **TERMS)
    assert bands["profit"].sum() == pytest.approx(final["profit"].sum(), abs=0.008 * final["amount"].sum())


def test_the_bads_to_come_do_not_depend_on_the_terms(tmp_path, truth, result):
    job = cash_job(AS_OF, {"rate": 0.3, "lgd": 0.5}, columns={"segments": ["term"]}, **BANDED)
    other = run(tmp_path, known(truth), job)
    assert_frame_equal(*(each.table("emergence").drop("run_id") for each in (other, result)))


def test_a_band_lent_at_its_break_even_rate_is_expected_to_earn_nothing(tmp_path, truth, result):
    bands = rows(result, "economics")
    rate = " ".join(f"when score >= {band['score_low']} then {band['break_even_apr']}" for band in bands)
    job = cash_job(AS_OF, TERMS | {"rate": f"case {rate} end"}, columns={"segments": ["term"]}, **BANDED)
    for band in rows(run(tmp_path, known(truth), job), "economics"):
        assert band["profit"] == pytest.approx(0, abs=0.0001 * band["lent"])
        assert band["raroc"] == pytest.approx(0.15, abs=0.001)


def test_an_option_earns_what_its_bands_do(result):
    chosen = one(result, "cutoffs", is_chosen=True, segment="all")
    assert one(result, "options", option="score")["profit"] == pytest.approx(chosen["profit"], rel=1e-9)
    bands = result.table("economics")
    above, reaching = (bands.filter(pl.col(end) >= 640)["profit"].sum() for end in ("score_low", "score_high"))
    assert above < one(result, "options", option="committee")["profit"] < reaching


def test_worse_rejects_earn_less(result):
    sensitivity = result.table("reject_sensitivity").sort("odds_multiplier")
    assert sensitivity["chosen_profit"].is_sorted(descending=True)
    assumed = sensitivity.filter(odds_multiplier=1.5)["chosen_profit"].item()
    assert assumed == pytest.approx(one(result, "cutoffs", is_chosen=True, segment="all")["profit"])


def test_the_back_test_does_not_know_how_loans_went_on_to_end(tmp_path, truth, result):
    day = month(48)
    job = cash_job(day, TERMS, columns={"segments": ["term"]}, maturity={"by": "channel"}, **REJECTS)
    then = run(tmp_path, known(truth, day).filter(pl.col("opened") < day), job)
    tested = one(result, "backtest", period=day)
    assert tested["cutoff"] == one(then, "cutoffs", is_chosen=True, segment="all")["cutoff"]


def test_a_loss_that_is_recorded_only_after_a_default_stops_the_run(tmp_path, truth):
    job = cash_job(AS_OF, {"lgd": "case when went_bad is null then 0 else 0.9 end"})
    with pytest.raises(AuditError, match="inferred_losses_low"):
        run(tmp_path, known(truth), job)
