"""The plan, against a count of each loan in each month."""

import datetime

import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, one, rows, run
from loan_books import FULL_TERMS, cash_job, loan_book, month, recounted, seen_on

from sqlcut import InputError

MONTHS, APPLICATIONS = 80, 250
PLAN = {"applications": APPLICATIONS, "months": MONTHS}
REFER = {"cost": 40, "approves_good": 0.8, "approves_bad": 0.3}
TERMS = FULL_TERMS | {"funding_rate": 0.05, "lgd": "lgd", "arrears_months": 2}
FLOWS = ("booked", "lent", "balance", "interest", "fees", "losses", "costs", "funding", "capital_cost")
SCORE, LATEST = pl.col("score"), pl.col("opened") >= month(36)


def life_of(loan):
    """One loan's accounts in each month of its age."""
    flows = {name: np.zeros(200) for name in FLOWS}
    r, owed, awaited = loan["rate"] / 12, loan["amount"], 0.0
    instalment = owed * r / (1 - (1 + r) ** -loan["term"])
    for name, value in {"booked": 1, "lent": owed, "balance": owed, "fees": 0.01 * owed, "costs": 150}.items():
        flows[name][0] = value
    for age in range(1, 200):
        flows["funding"][age] = (owed + awaited) * 0.05 / 12
        if owed and age <= min(loan["age"] - 2 * loan["is_bad"], loan["term"]):
            flows["interest"][age], flows["costs"][age] = owed * r, owed * 0.005 / 12
            flows["capital_cost"][age] = owed * 0.1 * (0.15 - 0.05) / 12
            owed += owed * r - instalment
        if age == loan["age"]:
            if loan["is_bad"]:
                flows["losses"][age], awaited = owed * loan["lgd"], owed * (1 - loan["lgd"])
            owed = 0.0
        if age == loan["age"] + 6:
            break
        flows["balance"][age] = owed
    return flows


def counted(book, share, weight=1.0, referred=False):
    """The plan, if each month `share` of each applicant is lent to."""
    latest = book.filter(LATEST).with_columns(share=share, weight=weight, referred=referred)
    scale = APPLICATIONS / latest["weight"].sum()
    cohort = {name: np.zeros(200) for name in FLOWS}
    for loan in latest.filter(pl.col("share") > 0).iter_rows(named=True):
        for name, values in life_of(loan).items():
            cohort[name] += scale * loan["weight"] * loan["share"] * values
    cohort["costs"][0] += scale * latest.filter("referred")["weight"].sum() * REFER["cost"]
    plan = {name: np.zeros(MONTHS) for name in FLOWS}
    for start in range(MONTHS):
        for name in FLOWS:
            plan[name][start:] += cohort[name][: MONTHS - start]
    spent = sum(plan[name] for name in ("losses", "costs", "funding", "capital_cost"))
    return plan | {"profit": plan["interest"] + plan["fees"] - spent}


def assert_plan(result, option, expected, scenario="life", within=1e-9):
    found = result.table("plan").filter(option=option, scenario=scenario)
    assert found["month"].to_list() == list(range(1, MONTHS + 1))
    for name, values in expected.items():
        scale = np.abs(expected["interest" if name == "profit" else name]).max()
        assert found[name].to_numpy() == pytest.approx(values, abs=within * scale), name
    assert found["cumulative_profit"].to_numpy() == pytest.approx(np.cumsum(found["profit"].to_numpy()))


@pytest.fixture(scope="module")
def book():
    """Its rates are a few that lie apart, so no two share a schedule and the plan is exact."""
    loans, generator = loan_book(2400), np.random.default_rng(1)
    return loans.with_columns(
        rate=pl.Series(generator.choice([0.08, 0.14, 0.23], len(loans))),
        lgd=pl.Series(generator.uniform(0.5, 1, len(loans))),
        weight=pl.Series(generator.uniform(0.5, 2, len(loans))),
        held=pl.col("opened") >= month(42),
    )


@pytest.fixture(scope="module")
def result(book, tmp_path_factory):
    options = {
        "strict": {"cutoff": 670},
        "split": {"segment_by": "channel", "cutoff": {"web": 660, "branch": 620}},
        "reviewed": {"cutoff": 660, "refer_cutoff": 610},
        "closed": {"cutoff": "reject_all"},
        "stressed": {"cutoff": 630, "scenario": "slump"},
    }
    job = cash_job(
        terms=TERMS,
        columns={"weight": "weight", "weights_are": "relative", "holdout": "held", "segments": ["channel"]},
        score={"current_cutoff": 600},
        knockouts={"large": {"when": "amount > 28000", "is_new": True}},
        options={name: {"scenario": "life"} | keys for name, keys in options.items()},
        refer=REFER,
        plan=PLAN,
    )
    job["scenarios"] |= {"slump": job["scenarios"]["life"] | {"bad_rate": 0.3}, "fixed": {"spread": 0.2, "lgd": 0.5}}
    return run(tmp_path_factory.mktemp("plan"), book, job)


PASSES = pl.col("amount") <= 28000


@pytest.mark.parametrize(
    ("option", "accepts"),
    [
        ("today", SCORE >= 600),
        ("strict", PASSES & (SCORE >= 670)),
        ("split", PASSES & (pl.when(channel="web").then(660).otherwise(620) <= SCORE)),
        ("closed", pl.lit(False)),
    ],
)
def test_each_month_equals_a_recount(book, result, option, accepts):
    assert_plan(result, option, counted(book, accepts.cast(float), pl.col("weight")))
    assert one(result, "plan", option=option, scenario="life", month=1)["accounts"] == len(book.filter(LATEST, accepts))


def test_the_referred_are_booked_as_underwriters_would_and_each_review_costs(book, result):
    referred = PASSES & SCORE.is_between(610, 660, closed="left")
    approved = pl.when("is_bad").then(0.3).otherwise(0.8)
    share = pl.when(referred).then(approved).otherwise((PASSES & (SCORE >= 660)).cast(float))
    assert_plan(result, "reviewed", counted(book, share, pl.col("weight"), referred))
    latest = book.filter(LATEST)
    expected = APPLICATIONS * latest.filter(referred)["weight"].sum() / latest["weight"].sum()
    assert one(result, "plan", option="reviewed", month=9)["referred"] == pytest.approx(expected)


def test_a_scenario_with_a_bad_rate_reweights_the_applicants(book, result):
    training = book.filter(~pl.col("held"))
    seen = training.filter("is_bad")["weight"].sum() / training["weight"].sum()
    weight = pl.col("weight") * pl.when("is_bad").then(0.3 / seen).otherwise(0.7 / (1 - seen))
    assert_plan(result, "stressed", counted(book, (PASSES & (SCORE >= 630)).cast(float), weight), "slump")


def test_every_option_of_a_scenario_of_cash_flows_has_a_plan(result):
    options = result.table("options").filter(pl.col("scenario") != "fixed", pl.col("profit").is_not_null())
    planned = result.table("plan").filter(month=1)
    assert planned.select("option", "scenario").rows() == options.select("option", "scenario").rows()
    assert set(planned["latest_opened"]) == {month(47)}
    assert "thin_plan" not in result.manifest["warning_codes"]


def test_lifetime_profit_is_the_present_value_of_the_loans_cash(book, result):
    latest = recounted(book.filter(LATEST), **TERMS)
    accepted = latest.filter(PASSES, SCORE >= 670)
    expected = APPLICATIONS * (accepted["profit"] * accepted["weight"]).sum() / latest["weight"].sum()
    assert one(result, "plan", option="strict", month=1)["lifetime_profit"] == pytest.approx(expected, rel=1e-9)


def test_the_summary_gives_the_plan_of_the_recommended_option_and_of_today(result):
    _, _, said = result.manifest["summary"].partition("Plan to month 80, under scenario life")
    for option in (one(result, "options", is_recommended=True)["option"], "today"):
        end = one(result, "plan", option=option, scenario="life", month=MONTHS)
        assert f"{option} lends {end['lent']:,.0f} a month" in " ".join(said.split())
        assert f"balance {end['balance']:,.0f}, profit so far {end['cumulative_profit']:,.0f}" in said


def test_loans_of_near_rates_share_a_schedule_within_the_stated_error(tmp_path):
    book = loan_book(2400).with_columns(lgd=0.9)
    job = cash_job(terms=TERMS, options={"all": {"cutoff": 0}}, plan=PLAN, engine=TINY_BUCKETS)
    assert_plan(run(tmp_path, book, job), "all", counted(book, 1.0), within=5e-4)


def with_declined(book):
    declined = SCORE + 40 * pl.Series(np.random.default_rng(2).standard_normal(len(book))) < 590
    unseen = (pl.when(~pl.col("declined")).then(name).alias(name) for name in ("went_bad", "closed"))
    return book.with_columns(declined=declined).with_columns(unseen)


REJECTS = {"when": "declined", "odds_multiplier": 1}


def test_open_loans_are_planned_near_what_they_went_on_to_do(tmp_path):
    truth = loan_book(30_000, terms=(12, 36)).with_columns(lgd=0.9)
    job = cash_job(month(48), TERMS, options={"some": {"cutoff": 620}}, plan=PLAN, rejects=REJECTS)
    result = run(tmp_path, with_declined(seen_on(truth, month(48))), job)
    found, expected = result.table("plan").filter(option="some"), counted(truth, (SCORE >= 620).cast(float))
    assert found["inferred_share"][0] > 0.6
    assert found["lent"].to_numpy() == pytest.approx(expected["lent"])
    # About 300 of these loans go bad, so their losses have a luck of 7%.
    for name, within in {"balance": 0.02, "interest": 0.02, "losses": 0.15}.items():
        assert found[name].sum() == pytest.approx(expected[name].sum(), rel=within), name
    booked = with_declined(truth).filter(LATEST)["declined"].not_().mean()
    assert one(result, "plan", option="as_decided", month=1)["booked"] == pytest.approx(APPLICATIONS * booked)


def test_a_book_of_one_year_plans_what_its_options_earn(tmp_path):
    book = with_declined(seen_on(loan_book(4000, terms=(12, 36), months=12), month(30)))
    job = cash_job(month(30), FULL_TERMS, plan={"applications": len(book)}, rejects=REJECTS, refer=REFER)
    result = run(tmp_path, book, job)
    assert result.table("plan")["month"].max() == 36
    for option in rows(result, "options"):
        planned = one(result, "plan", option=option["option"], month=36)
        assert planned["lifetime_profit"] == pytest.approx(option["profit"], abs=1e-4 * planned["lent"])
        assert planned["lent"] == pytest.approx(option["accepted_exposure"])
        assert planned["inferred_share"] == pytest.approx(option["inferred_share"])


def test_a_matrix_a_trained_score_and_a_per_loan_rule_plan_what_they_earn(tmp_path):
    book = loan_book(3000, terms=(12, 36), months=12).with_columns(
        other=pl.when(pl.int_range(pl.len()) % 9 > 0).then(-pl.col("rate")), copies=1 + pl.int_range(pl.len()) % 3
    )
    job = cash_job(
        columns={"weight": "copies", "weights_are": "counts"},
        models={"trained": {"features": ["score", "term"]}},
        rules={"model": "trained", "methods": ["per_loan"]},
        matrix={"rows": "score", "columns": "other"},
        plan={"applications": book["copies"].sum(), "months": 1},
    )
    job["scores"]["other"] = {"column": "other", "higher_is": "better", "no_score": "accept"}
    result = run(tmp_path, book, job)
    assert {"matrix", "per_loan"} < set(result.table("options")["kind"])
    for option in rows(result, "options"):
        planned = one(result, "plan", option=option["option"])
        assert planned["booked"] == pytest.approx(option["accepted"]) == planned["accounts"]
        assert planned["lifetime_profit"] == pytest.approx(option["profit"], abs=5e-4 * planned["lent"])


def test_a_stray_late_date_is_warned_of(tmp_path, book):
    stray = book.head(1).with_columns(opened=month(90), closed=month(95), went_bad=pl.lit(None, pl.Date))
    result = run(tmp_path, pl.concat([book, stray]), cash_job(plan=PLAN))
    assert "twelve months to 2017-07-01" in one(result, "warnings", code="thin_plan")["message"]


def test_declined_applicants_without_dates_are_refused(tmp_path, book):
    undated = with_declined(book).with_columns(opened=pl.when(~pl.col("declined")).then("opened"))
    with pytest.raises(
        InputError, match=rf"maturity.opened is missing for {undated['declined'].sum()} who were declined"
    ):
        run(tmp_path, undated, cash_job(plan=PLAN, rejects=REJECTS))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"plan": {"months": 12}}, "plan.applications is missing"),
        ({"plan": {"applications": 0}}, "plan.applications"),
        ({"plan": {"applications": 10, "months": 601}}, "plan.months"),
        ({"scenarios": {"fixed": {"spread": 0.2, "lgd": 0.5}}}, "needs a scenario of monthly cash flows"),
        ({"maturity": {"young": "exclude"}}, 'Set young = "project"'),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(tmp_path, book, sections, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, book, cash_job(datetime.date(2020, 1, 1), **{"plan": PLAN} | sections))
