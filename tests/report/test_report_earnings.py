"""The report's sections on cash flows, against the run's own tables."""

import numpy as np
import polars as pl
import pytest
from jobs import job_for, one, rows
from loan_books import FULL_TERMS, cash_job, loan_book, month, seen_on
from report_support import assert_readable, parts_of, read, table_of, words_of

import sqlcut

alt = pytest.importorskip("altair")
pytest.importorskip("vl_convert")

from sqlcut.report import charts, earnings, figures  # noqa: E402
from sqlcut.report.earnings_charts import earnings_charts  # noqa: E402
from sqlcut.report.figures import ScoreText  # noqa: E402
from sqlcut.report.tables import Tables  # noqa: E402

MARKUP = "<img src=x onerror=alert(1)> " + "a_long_name_" * 6


@pytest.fixture(scope="module")
def book():
    loans = seen_on(loan_book(6000), month(48))
    channel = pl.when(channel="web").then(pl.lit(MARKUP)).otherwise("channel")
    return loans.with_columns(channel=channel)


@pytest.fixture(scope="module")
def run(book, tmp_path_factory):
    top = book.filter(pl.col("opened") >= month(36))["score"].top_k(3).min()
    options = {f"at_{cutoff}": {"cutoff": cutoff, "scenario": "life"} for cutoff in range(610, 700, 20)}
    job = cash_job(
        month(48),
        FULL_TERMS,
        score={"current_cutoff": 600},
        maturity={"by": "channel"},
        options=options | {"few": {"cutoff": top, "scenario": "life"}},
        plan={"applications": 2000, "months": 24},
    )
    job["scenarios"]["fixed"] = {"spread": 0.2, "lgd": 0.5}
    result = sqlcut.run(job, tmp_path_factory.mktemp("earnings"), source=book)
    assert result.manifest["notes"] == []
    return result


@pytest.fixture(scope="module")
def parts(run):
    return parts_of(read(run.path))


def drawn(part, chart, dataset="lines", **equal):
    return pl.DataFrame(part["charts"][chart]["data"][dataset], strict=False).filter(**equal)["y"].to_list()


def near(values):
    """A chart's coordinates are rounded to a ten-thousandth of their range."""
    return pytest.approx(list(values), abs=2e-3 * np.abs(np.array(values)).max())


def test_the_bands_are_those_of_the_table(run, parts):
    bands, part = run.table("economics"), parts["0/0/0"]
    assert drawn(part, "band_parts", "bars", name="Losses") == near(-bands["losses"] / bands["lent"])
    stacked = np.sum([drawn(part, "band_parts", "bars", name=name) for name in earnings.PARTS.values()], axis=0)
    assert list(stacked) == near(bands["profit"] / bands["lent"])
    assert drawn(part, "band_parts", "profit", name="Profit") == near(bands["profit"] / bands["lent"])
    assert drawn(part, "band_rates", name="Break-even") == near(bands["break_even_apr"])
    assert drawn(part, "band_rates", name="Charged") == near(bands["mean_apr"])
    shown = table_of(part["html"], "economics")
    assert shown["Profit"] == [figures.fixed(value) for value in bands["profit"]]
    assert shown["RAROC"] == [figures.share(value) for value in bands["raroc"]]


def test_bands_that_the_strategy_table_joins_are_joined(run):
    bands, shown = rows(run, "economics")[:3], rows(run, "strategy_table", scenario="life")[:3]
    context, _ = earnings.economics(bands, [shown[0], shown[2]], ScoreText("score", ">=", []))
    first, joined = context["earnings"]
    assert first["raroc"] == bands[0]["raroc"] and joined["raroc"] is joined["break_even_apr"] is None
    assert joined["losses"] == pytest.approx(bands[1]["losses"] + bands[2]["losses"])


def test_the_plan_draws_the_recommended_option_and_the_yardstick_first(run, parts):
    part, plan = parts["0/0"], run.table("plan")
    best = one(run, "options", is_recommended=True)["option"]
    for line, option in enumerate(dict.fromkeys([best, "today"])):
        for name in earnings.PLANNED:
            assert drawn(part, f"plan_{name}", line=line) == near(plan.filter(option=option)[name])
    shown, totals = table_of(part["html"], "plan"), plan.filter(pl.col("option") != "few", month=24)
    assert shown["Option"] == totals["option"].to_list()
    assert shown["Profit in all"] == [figures.fixed(value) for value in totals["cumulative_profit"]]
    said = words_of(part["html"])
    assert "2,000 applications like those of the twelve months to 2013-12-01" in said
    assert f"6 of the 7 options are drawn. {best}" in said


def test_the_curves_of_endings_tell_seen_from_projected(run, parts):
    ages = run.table("emergence")
    largest = ages.filter(emergence_group=ages.sort("accounts")["emergence_group"][-1])
    for name in earnings.ENDINGS:
        assert largest[name][-1] > largest[f"seen_{name}"][-1]
        assert drawn(parts["run"], f"ending_{name}", line=0) == near(largest[f"seen_{name}"])
        assert drawn(parts["run"], f"ending_{name}", "dashes", line=0) == near(largest[name])
    assert len(table_of(read(run.path), "emergence")["Group"]) == 2


def test_a_group_of_too_few_accounts_has_no_curves(run):
    tables = Tables(run.path, run.manifest, 0)
    tables.least = run.table("emergence")["accounts"].max()
    context, drawings = earnings.endings(tables)
    assert len(context["endings"]) == 1 and set(drawings["ending_bad_rate"].data["lines"]["line"]) == {0}


def test_the_first_page_says_what_the_cash_flows_assume(run):
    said = words_of(read(run.path).partition('id="assumed"')[2].partition("</section>")[0])
    assert "present value of level monthly payments" in said and "funds cost a yearly 5%" in said


def test_a_scenario_of_fixed_payoffs_has_no_bands_and_no_plan(parts):
    assert 'id="economics"' not in parts["0/1/0"]["html"] and 'id="plan"' not in parts["0/1"]["html"]


def test_a_job_without_cash_flows_shows_none(book, tmp_path):
    maturity = {"opened": "opened", "went_bad": "went_bad", "as_of": month(48), "window": 24}
    job = job_for("better", loss=-5, score={"column": "score"}, maturity=maturity) | {"columns": {}}
    page = read(sqlcut.run(job, tmp_path, source=book).path)
    assert 'id="vintages"' in page
    assert [name for name in ("economics", "plan", "endings") if f'id="{name}"' in page] == []


@pytest.mark.parametrize("name", earnings_charts())
def test_each_chart_is_valid(name):
    specification = charts.specifications()[name]
    assert (alt.LayerChart if "layer" in specification else alt.Chart).validate(specification) is None


@pytest.mark.parametrize("width", [390, 1100])
def test_the_charts_are_drawn_and_readable(run, opened, width):
    page = opened(run, width)
    assert_readable(page)
    assert page.locator("[data-chart=band_parts] .mark-rect.role-mark path").count() == 5 * len(run.table("economics"))
    lines = {"band_rates": 2, "plan_balance": 6, "plan_losses": 6, "ending_bad_rate": 4, "ending_repaid_rate": 4}
    assert {name: page.locator(f"[data-chart={name}] .mark-line path").count() for name in lines} == lines
    assert MARKUP in page.text_content("#endings .legend")
