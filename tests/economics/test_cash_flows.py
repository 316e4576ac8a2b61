"""Scenarios of monthly cash flows, on loans that have all ended."""

import datetime

import duckdb
import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, ask, one, rows, run, write
from loan_books import FULL_TERMS, cash_job, loan_book, month, recount, recounted, seen_on

from sqlcut import InputError

EACH_ALONE = {"output": {"min_group": 1}, "cutoffs": {"bands": 1000}, "alerts": {"allow": ["wrong_direction"]}}
OWN_TERMS = FULL_TERMS | {"funding_rate": "cost_of_funds", "lgd": "lgd", "capital": "pd", "arrears_months": 4}


def loans(*endings, rate=0.12, term=36):
    """Loans of 10,000, best score first. Each ending is whether it is bad and its age, and may be a rate and a term."""
    rates, terms = ([(*each, *(rate, term)[len(each) - 2 :])[at] for each in endings] for at in (2, 3))
    dates = {
        name: pl.Series(
            [month(age) if is_bad == wanted and age is not None else None for is_bad, age, *_ in endings], dtype=pl.Date
        )
        for name, wanted in (("went_bad", True), ("closed", False))
    }
    constants = {"amount": 10_000.0, "opened": month(0)}
    return pl.DataFrame({"score": -np.arange(len(endings)), "rate": rates, "term": terms, **dates, **constants})


def alone(folder, book, terms):
    """Each loan is a band. Forty more at the end, too old to matter, let the window's end be seen."""
    filler = loans(*[(at % 2 == 0, 10) for at in range(40)]).with_columns(score=pl.lit(-9999))
    book = pl.concat([book, filler], how="vertical_relaxed")
    sections = EACH_ALONE | {"alerts": {"allow": ["wrong_direction", "good_pays_less", "high_rates"]}}
    return run(folder, book, cash_job(terms=terms, **sections)).table("economics").sort("band")[:-1]


def test_the_reference_loan(tmp_path):
    """10,000 over 36 months at 12%, worked out to four places from the instalment of 332.1431."""
    book = loans((False, None), (False, 12), (True, 15), (True, 3))
    plain, full = alone(tmp_path, book, {}), alone(tmp_path, book, FULL_TERMS)
    assert plain["profit"].to_list() == pytest.approx([1082.1874, 592.2614, -5457.2414, -9012.3966], abs=5e-5)
    assert plain["raroc"].is_null().all()
    assert plain["mean_life"].to_list() == pytest.approx([36, 12, 12, 0])
    assert plain["break_even_apr"][:2].to_list() == pytest.approx([0.05, 0.05])
    assert plain["break_even_apr"][3] is None
    assert full["profit"][:3].to_list() == pytest.approx([800.2901, 415.3482, -5650.4886], abs=5e-5)
    assert full["raroc"][:3].to_list() == pytest.approx([0.667658, 0.640904, -6.528372], abs=5e-7)


@pytest.mark.parametrize("funding_rate", [0.0, 0.05, -0.01])
def test_rates_and_endings_at_the_edges(tmp_path, funding_rate):
    endings = [
        (is_bad, age, rate, term)
        for rate in (0.0, 0.05, 5 / 100 + 1e-12, 0.0501, 0.001, 4.0)
        for term in (1, 24, 480 if rate < 1 else 12)
        for is_bad, age in ((False, 0), (False, 1), (False, term + 2), (True, 0), (True, term + 1), (True, term + 30))
    ]
    terms = FULL_TERMS | {"funding_rate": funding_rate}
    expected = [recount(10_000, rate, term, is_bad, age, **terms)["profit"] for is_bad, age, rate, term in endings]
    assert alone(tmp_path, loans(*endings), terms)["profit"].to_list() == pytest.approx(expected, abs=1e-9 * 10_000)


@pytest.fixture(scope="module")
def book():
    """The loss is recorded only on the bads."""
    generator = np.random.default_rng(1)
    own = {"cost_of_funds": generator.choice([0.02, 0.05], 3000), "lgd": generator.uniform(0.5, 1, 3000)}
    book = loan_book(3000).with_columns(**own).with_columns(lgd=pl.when("is_bad").then("lgd"))
    return recounted(book, **OWN_TERMS)


@pytest.fixture(scope="module", params=[{}, TINY_BUCKETS], ids=["single scores", "buckets"])
def result(request, book, tmp_path_factory):
    sections = {"constraints": {"max_loss_rate": 0.03}, "stress": {}, "pricing": {}, "engine": request.param}
    sections["options"] = {"committee": {"cutoff": 640}, "by_term": {"segment_by": "term"}}
    job = cash_job(terms=OWN_TERMS, columns={"segments": ["term"]}, cutoffs={"methods": "all", "bands": 8}, **sections)
    return run(tmp_path_factory.mktemp("cash"), book, job)


def accepted(book, row):
    kept = book if row["segment"] == "all" else book.filter(term=int(row["segment"]))
    return kept.filter(pl.col("score") >= (np.inf if row["cutoff"] is None else row["cutoff"]))


def test_every_profit_equals_a_recount(result, book):
    measured = [row for row in rows(result, "cutoffs") if row["profit"] is not None]
    assert len({row["method"] for row in measured}) > 8
    for row in [*measured, *rows(result, "profit_curve")[::7], *rows(result, "allocation")]:
        assert row["profit"] == pytest.approx(accepted(book, row)["profit"].sum(), rel=1e-9)


def test_each_option_earns_what_its_loans_did(result, book):
    options = {row["option"]: row for row in rows(result, "options") if row["decision_sql"]}
    assert options.keys() >= {"committee", "by_term", "score"}
    for option in options.values():
        kept = duckdb.from_arrow(book).filter(f"({option['decision_sql']}) = 'accept'").pl()
        assert option["profit"] == pytest.approx(kept["profit"].sum(), rel=1e-9)
        lost = -kept.filter("is_bad")["profit"].sum()
        assert option["loss_rate"] == pytest.approx(lost / kept["amount"].sum(), rel=1e-9)


def test_the_best_cutoff_and_the_limit_are_those_of_the_cash_flows(result, book):
    losses = (-pl.col("profit") * pl.col("is_bad")).sum()
    curve = book.group_by("score").agg(pl.sum("profit", "amount"), losses=losses).sort("score", descending=True)
    curve = curve.with_columns(pl.exclude("score").cum_sum())
    within = curve.filter(pl.col("losses") <= 0.03 * pl.col("amount"))
    for method, allowed in (("max_profit", curve), ("constrained", within)):
        best = allowed["score"][allowed["profit"].arg_max()]
        assert one(result, "cutoffs", method=method, segment="all")["cutoff"] == best
    assert len(within) < curve["profit"].arg_max()


def test_stress_multiplies_what_the_bads_lose_net(result, book):
    chosen = accepted(book, one(result, "cutoffs", is_chosen=True, segment="all"))
    good, bad = (chosen.filter(is_bad=is_bad)["profit"].sum() for is_bad in (False, True))
    share = book["is_bad"].mean()
    for row in rows(result, "stress", segment="all"):
        expected = (
            good * (1 - row["book_bad_rate"]) / (1 - share)
            + bad * row["loss_multiplier"] * row["book_bad_rate"] / share
        )
        assert row["chosen_profit"] == pytest.approx(expected, rel=1e-9)


def test_each_part_of_economics_equals_a_recount(result, book):
    bands = rows(result, "economics")
    assert sum(band["accounts"] for band in bands) == len(book)
    for band in bands:
        own = book.filter(pl.col("score").is_between(band["score_low"], band["score_high"]))
        for name in ("interest", "fees", "costs", "funding", "capital_cost", "profit"):
            assert band[name] == pytest.approx(own[name].sum(), rel=1e-9)
        spent = sum(band[name] for name in ("losses", "costs", "funding", "capital_cost"))
        assert band["interest"] + band["fees"] - spent == pytest.approx(band["profit"], rel=1e-12)
        assert band["lent"] == own["amount"].sum()
        assert band["mean_life"] == pytest.approx(np.average(own["payments"], weights=own["amount"]))
        years = own["funding"] / own["cost_of_funds"]
        assert band["mean_apr"] == pytest.approx(np.average(own["rate"], weights=years))
        earned = own["value"] + own["cost_of_funds"] * own["capital_years"]
        assert band["raroc"] == pytest.approx(earned.sum() / own["capital_years"].sum(), rel=1e-9)
        assert (band["raroc"] > 0.15) == (band["profit"] > 0)


def test_a_band_lent_at_its_break_even_rate_earns_nothing(result, book):
    for band in rows(result, "economics"):
        own = book.filter(pl.col("score").is_between(band["score_low"], band["score_high"]))
        repriced = own.select(pl.nth(range(13))).with_columns(rate=pl.lit(band["break_even_apr"]))
        assert recounted(repriced, **OWN_TERMS)["profit"].sum() == pytest.approx(0, abs=1e-9 * band["lent"])


def test_weights_a_bad_rate_and_rows_that_are_not_ranked(tmp_path, book):
    """Beside a scenario of fixed payoffs. The audit of the run holds `economics` to the bins."""
    gaps = book.with_row_index().with_columns(
        score=pl.when(pl.col("index") % 50 > 0).then("score"), rate=pl.when(pl.col("index") % 97 > 0).then("rate")
    )
    columns = {"weight": "1 + index % 3", "weights_are": "counts", "holdout": "index % 5 = 1"}
    job = cash_job(
        terms=OWN_TERMS, columns=columns, knockouts={"large": "amount > 29000"}, score={"no_score": "accept"}
    )
    job["scenarios"] |= {"flat": {"good_accepted": 1, "bad_accepted": -5}}
    job["scenarios"]["slump"] = job["scenarios"]["life"] | {"bad_rate": 0.3}
    result, path = run(tmp_path, gaps, job), write(tmp_path, gaps)
    assert one(result, "exclusions")["reason"] == "missing_payoff"
    chosen = one(result, "cutoffs", scenario="life", is_chosen=True)
    counted = f"select sum(profit * (1 + index % 3)) from source where {chosen['rows_sql']} and {chosen['accept_sql']}"
    assert chosen["profit"] == pytest.approx(ask(path, counted)[0], rel=1e-9)
    losses = dict(result.table("economics").group_by("scenario").agg(pl.sum("losses")).rows())
    assert losses.keys() == {"life", "slump"}
    assert losses["slump"] > 1.5 * losses["life"]


def test_rules_and_trained_scores_never_read_the_ending(tmp_path, book):
    model = {"features": ["score", "rate", "term"], "scores": ["probability", "expected_profit"]}
    sections = {"models": {"own": model}, "rules": {"model": "own", "methods": ["per_loan"]}}
    plain = recounted(book.select(pl.nth(range(11))), **FULL_TERMS)
    result, path = run(tmp_path, plain, cash_job(terms=FULL_TERMS, **sections)), write(tmp_path, plain)
    rule = one(result, "rules")
    applicants = plain.select("score", "rate", "term", "amount", "profit")
    for row in (rule, *rows(result, "cutoffs", is_chosen=True)):
        earned = duckdb.from_arrow(applicants).filter(row["accept_sql"]).sum("profit").fetchall()[0][0]
        assert row["profit"] == pytest.approx(earned, rel=1e-9)
    assert rule["profit"] > one(result, "cutoffs", score="score", is_chosen=True)["profit"]
    assert ask(path, f"select count(distinct {rule['cutoff_sql']}) from source")[0] > 1000

    sections["models"]["own"]["features"] = ["score", "year(closed)"]
    with pytest.raises(InputError, match='uses "closed", from which the outcome is worked out'):
        run(tmp_path, plain, cash_job(**sections))


def test_a_profit_score_may_prefer_the_riskier_loans(tmp_path, book):
    dear = book.with_columns(rate=(0.05 + 2 * pl.col("pd")).clip(0, 1))
    result = run(tmp_path, dear, cash_job(models={"own": {"features": ["score"], "scores": ["expected_profit"]}}))
    assert one(result, "score_quality", score="own_expected_profit")["auc"] < 0.45
    assert not {"wrong_direction", "useless_score"} & set(result.table("warnings")["code"])


def test_rules_refuse_a_book_with_open_loans(tmp_path, book):
    job = cash_job(month(80), models={"own": {"features": ["score"]}}, rules={"model": "own"})
    with pytest.raises(InputError, match=r"\[rules\] learns from loans that have ended, and \d+ are still open"):
        run(tmp_path, book, job)


def test_without_closing_dates_the_job_is_warned(tmp_path, book):
    job = cash_job()
    del job["maturity"]["closed"]
    result = run(tmp_path, book, job)
    assert "no_early_repayment" in result.table("warnings")["code"]
    to_term = book.select(pl.nth(range(11))).with_columns(age=pl.when("is_bad").then("age").otherwise("term"))
    assert result.table("economics")["profit"].sum() == pytest.approx(recounted(to_term)["profit"].sum(), rel=1e-9)


DECLINED = {"rejects": {"when": "score < 560 and not is_bad", "odds_multiplier": 2}}
UNDATED = {"maturity": {"closed": "case when score >= 560 then closed end"}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"terms": {"rate": 12}}, r"scenarios.life.rate is 12, which looks like a percentage. Write 0.12 for 12%"),
        ({"terms": {"rate": "100 * rate"}}, r"scenarios.life.rate reaches 2\d.* percentage. Divide it by 100"),
        ({"terms": {"funding_rate": 5}}, r"scenarios.life.funding_rate is 5, which looks like a percentage"),
        ({"terms": {"lgd": "100 * lgd"}}, r"scenarios.life.lgd reaches 99.* percentage"),
        ({"terms": {"rate": "rate - 0.1"}}, r"scenarios.life.rate reaches -0.0\d+ in the source, which is below 0"),
        ({"terms": {"fee": 1}}, r"scenarios.life.fee is 1, which looks like a percentage. Write 0.01 for 1%"),
        ({"terms": {"lgd": "if(score > 550, lgd, null)"}}, r"scenarios.life.lgd is missing on \d+ loans that went bad"),
        ({"as_of": month(40), "terms": {"lgd": "if(went_bad <= '2013-05-01', lgd, null)"}}, r"or may yet.*coalesce"),
        ({"terms": {"lgd": "lgd"}, "backtest": {"every": "year"}}, r"backtest: [\d,]+ accounts lack the payoff"),
        ({"maturity": {"term": "term - 12"}}, "maturity.term must be a whole number of months from 1 to 600, but is 0"),
        ({"maturity": {"closed": "coalesce(closed, went_bad)"}}, "A loan is either repaid or bad. Make closed NULL"),
        ({"maturity": {"closed": "closed - 40"}}, r"maturity.closed is before maturity.opened on \d+ rows"),
        ({"terms": {"cost": -150}}, "Write a cost as a positive amount"),
        ({"terms": {"hurdle": 0.15}}, "scenarios.life.capital is missing"),
        (
            {"terms": {"spread": 0.1}},
            r"keys of monthly cash flows \(rate, funding_rate\) and keys of fixed payoffs \(spread",
        ),
        ({"terms": {"bad_accepted": -1}}, r"scenarios.life has keys .* \(bad_accepted\). Keep one kind"),
        ({"scenarios": {"life": {"rate": "rate", "lgd": 0.9}}}, "scenarios.life.funding_rate is missing"),
        ({"scenarios": {"life": {"funding_rate": 0.05, "lgd": 0.9}}}, "scenarios.life.rate is missing"),
        ({"maturity": {"window": 24}}, 'Set window = "life"'),
        ({"columns": {"exposure": "amount - 2000"}}, "columns.exposure goes down to -1000"),
        (
            {"terms": {"rate": "case when score >= 560 then rate end"}, **DECLINED, **UNDATED},
            r"scenarios.life.rate is missing on \d+ declined applicants",
        ),
        (
            {"columns": {"exposure": "case when score >= 560 then amount end"}, **DECLINED, **UNDATED},
            r"columns.exposure is missing on \d+ declined applicants",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place_and_mend(tmp_path, book, changes, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, book, cash_job(**changes))


def test_cash_flows_need_dates_and_amounts(tmp_path, book):
    job = cash_job() | {"columns": {"bad": "is_bad"}}
    del job["maturity"]
    with pytest.raises(InputError, match=r"(?s)need columns.exposure.*need the loans' dates. Add \[maturity\]"):
        run(tmp_path, book, job)


@pytest.fixture(scope="module")
def lending_club(public_data):
    return duckdb.sql(f"""
        select
            fico_range_low as score, funded_amnt as amount, int_rate as rate, term, issue_d as opened,
            loan_status like '%Charged Off%' as is_bad,
            case when is_bad then (coalesce(last_pymnt_d, issue_d) + interval 4 month)::date end as went_bad,
            case when not is_bad then last_pymnt_d end as closed
        from '{public_data}/lending_club_2007_2011.parquet'
        join '{public_data}/lending_club_last_payment.parquet' using (row_id)
    """).pl()


def lending_club_run(folder, loans, year, **sections):
    """The run, and each scenario's amount lent and profit. The scenario `cash` is undiscounted."""
    job = cash_job(datetime.date(year, 1, 1), {"lgd": 0.95, "arrears_months": 4}, **sections)
    job["scenarios"]["cash"] = job["scenarios"]["life"] | {"funding_rate": 0}
    result = run(folder, loans, job)
    totals = result.table("economics").group_by("scenario").agg(pl.sum("lent", "profit"))
    return result, totals.rows_by_key("scenario", unique=True)


def test_lending_club(tmp_path, lending_club):
    """Its real cash, undiscounted, was 50,977,684. The figures are from an independent sum of the same formulas."""
    result, totals = lending_club_run(tmp_path, lending_club, 2019)
    assert totals["cash"] == pytest.approx((460_296_150, 52_249_324.37), abs=0.01)
    assert totals["life"][1] == pytest.approx(14_757_137.52, abs=0.01)
    best = one(result, "cutoffs", scenario="life", is_chosen=True)
    assert (best["cutoff"], best["profit"]) == pytest.approx((660, 14_960_943.35), abs=0.01)


def test_lending_club_if_no_one_had_repaid_early(tmp_path, lending_club):
    _, totals = lending_club_run(tmp_path, lending_club, 2019, maturity={"closed": None})
    assert totals["cash"][1] == pytest.approx(71.9e6, abs=0.05e6)


def test_lending_club_while_most_loans_were_open(tmp_path, lending_club):
    result, totals = lending_club_run(tmp_path, seen_on(lending_club, datetime.date(2013, 1, 1)), 2013)
    assert totals["life"][1] == pytest.approx(14_757_137.52, abs=0.01 * 460_296_150)
    assert one(result, "cutoffs", scenario="life", is_chosen=True)["cutoff"] == 660
