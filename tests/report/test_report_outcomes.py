"""The report of a book with young, declined and unscored applicants, against the run's own tables."""

import datetime
import re

import numpy as np
import polars as pl
import pytest
from jobs import one, rows
from report_support import assert_readable, headline_of, parts_of, read, table_of, words_of
from unfinished import WINDOW, draw, job_of

import sqlcut

alt = pytest.importorskip("altair")
pytest.importorskip("vl_convert")

from sqlcut.report import charts, curves, figures, outcomes  # noqa: E402
from sqlcut.report.distribution import distribution  # noqa: E402
from sqlcut.report.figures import ScoreText  # noqa: E402

SCORES = ["points", "lenient", "risk"]


@pytest.fixture(scope="module")
def book():
    frame = draw(declined_below=-0.8).with_row_index()
    return frame.with_columns(
        points=pl.when(pl.col("index") % 10 > 0).then("points"),
        risk=pl.when(pl.col("index") % 10 > 0).then((pl.col("index") % 7 - pl.col("points")) / 7),
    )


@pytest.fixture(scope="module")
def run(book, tmp_path_factory):
    job = job_of(
        score={"no_score": "reject", "current_cutoff": 620},
        columns={"holdout": "index % 3 = 0", "exposure": "lent"},
        scenarios={"base": {"good_accepted": 1000, "bad_accepted": -3000}},
        rejects={"when": "declined", "odds_multiplier": 1.5},
        backtest={"every": "quarter"},
        output={"min_group": 1},
    )
    job["scores"]["lenient"] = {"column": "points", "higher_is": "better", "no_score": "accept"}
    job["scores"]["risk"] = {"column": "risk", "higher_is": "riskier"}
    result = sqlcut.run(job, tmp_path_factory.mktemp("outcomes"), source=book)
    assert result.manifest["notes"] == []
    return result


@pytest.fixture(scope="module")
def parts(run):
    return parts_of(read(run.path))


def test_the_decision_tells_seen_from_inferred(run, parts):
    chosen, said = one(run, "cutoffs", score="points", is_chosen=True), words_of(parts["0/0/0"]["decision"])
    assert f"{chosen['inferred_share']:.0%} of the accepted bads are expected, not seen" in said
    assert f"booked, {chosen['seen_bad_rate']:.1%} have gone bad so far" in said
    assert f"{chosen['holdout_inferred_share']:.0%} of its accepted bads are expected, not seen" in said
    assert f"{one(run, 'cutoffs', score='points', method='current')['holdout_profit']:,.0f} for today's rule" in said
    bands = rows(run, "strategy_table", score="points")
    shown = table_of(parts["0/0/0"]["html"], "strategy_table")
    assert shown["Bads inferred"] == [figures.share(band["inferred_share"]) for band in bands]
    assert shown["Bad rate seen"] == [figures.share(band["seen_bad_rate"]) for band in bands]


@pytest.mark.parametrize("place", range(3))
def test_the_shading_adds_up_to_the_inferred_bads(run, parts, place):
    curve, part = rows(run, "profit_curve", score=SCORES[place]), parts[f"{place}/0/0"]
    assert part["stops"]["inferred"][1:] == [figures.share(row["inferred_share"]) for row in curve[1:]]
    bads = {row["accept_rate"]: row["accepted_bad"] for row in curve}
    slices = part["charts"]["profit"]["data"]["inferred"]
    shaded = sum((bads[high] - bads[low]) * share for low, high, share in zip(*slices.values(), strict=True))
    first, last = (row["accepted_bad"] * row["inferred_share"] for row in (curve[0], curve[-1]))
    assert shaded == pytest.approx(last - first, rel=2e-3)  # Each share has three decimals.
    assert slices["share"][-1] == 1  # The worst scores were all declined.


def test_applicants_with_no_score_are_counted_and_kept_off_the_distribution(book, parts):
    unscored = book.filter(pl.col("index") % 3 > 0)["points"].null_count()
    strict, lenient, without = (parts[f"{place}/0/0"] for place in range(3))
    assert f"are rejected, whatever the cut-off: {unscored} of these" in words_of(strict["decision"])
    assert f"are accepted, whatever the cut-off: {unscored} of these" in words_of(lenient["decision"])
    assert headline_of(lenient).endswith("or there is no score") and "no score" not in without["decision"]
    assert (strict["stops"]["rule"][0], lenient["stops"]["rule"][0]) == ("reject all", "reject all with a score")
    bars = [part["charts"]["distribution"]["data"]["bars"]["y"] for part in (strict, lenient)]
    assert bars[0] == pytest.approx(bars[1], abs=1e-4)
    assert "of all applicants" in without["decision"] and "of all applicants" not in strict["decision"]
    assert "Far-out" not in strict["html"] + lenient["html"]


def test_each_class_adds_up_to_one_among_those_with_a_score():
    curve = pl.DataFrame(
        {"cutoff": [None, 2.0, 1.0], "true_positive_rate": [0.2, 0.8, 1], "false_positive_rate": [0.0, 0.1, 0.5]}
    ).with_columns(best_cutoff="cutoff")
    bars = distribution(curve, pl.DataFrame(), ScoreText("points", ">=", []), None).data["bars"]
    assert bars["y"] == pytest.approx([0.75, 0.25, 0.2, 0.8])


def test_a_thinned_curve_that_starts_above_zero_keeps_its_order():
    kept = curves.thinned(pl.DataFrame({"accept_rate": np.linspace(0.3, 1, 500)}), 50)["accept_rate"]
    assert kept.is_sorted() and (kept[0], kept[-1]) == (0.3, 1)


def test_the_backtest_totals_only_the_periods_that_had_a_cutoff(run, parts):
    periods = run.table("backtest").filter(score="points")
    tested, said = periods.drop_nulls("profit"), words_of(parts["0/0"]["html"])
    assert 1 < len(tested) < len(periods)
    assert (
        f"Over {len(tested)} quarters, this job would have earned {figures.fixed(tested['profit'].sum())}, against "
        f"{figures.fixed(tested['profit_current'].sum())} for today's rule "
        f"(ahead in {(tested['profit'] > tested['profit_current'] + 1e-6).sum()},"
    ) in said
    assert table_of(parts["0/0"]["html"], "backtest")["Profit"] == [f"{profit:,.0f}" for profit in tested["profit"]]
    assert "today's" not in words_of(parts["1/0"]["html"]).lower()


def test_the_sentence_on_the_declined_gives_the_break_even(run, parts):
    found = rows(run, "reject_sensitivity", score="points")
    sentence = f"today's rule (≥ 620) stops paying when their odds reach {found[0]['break_even_multiplier']:.2f} times"
    shown = table_of(parts["0/0"]["html"], "reject_sensitivity")
    assert shown["Profit of chosen"] == [f"{row['chosen_profit']:,.0f}" for row in found]
    assert sentence in words_of(parts["0/0"]["html"])


def test_vintages_roll_months_up_and_dash_what_is_projected(run, parts):
    lines = pl.DataFrame(parts["run"]["charts"]["vintages"]["data"]["lines"])
    assert lines["cohort"].n_unique() == 8
    months = run.table("vintages").filter(
        pl.col("cohort").is_between(datetime.date(2023, 4, 1), datetime.date(2023, 6, 1))
    )
    ages = months.group_by("age").agg(rate=pl.col("bads").sum() / pl.col("applicants").sum()).sort("age")
    seen, projected = (lines.filter(cohort="2023 Q2", part=part) for part in ("Seen", "Projected"))
    # June's accounts are seven months old.
    assert (seen["x"].to_list(), projected["x"].to_list()) == (list(range(8)), list(range(7, WINDOW + 1)))
    assert [*seen["y"], *projected["y"][1:]] == pytest.approx(ages["rate"].to_list(), abs=1e-4)


def test_a_rolled_up_line_stops_where_its_youngest_month_does():
    cohorts = [datetime.date(2000 + month // 12, 1 + month % 12, 1) for month in range(360)]
    monthly = pl.DataFrame({"cohort": cohorts}).join(pl.DataFrame({"age": [0, 1]}), how="cross")
    monthly = monthly.with_columns(accounts=10, applicants=10.0, bads=pl.col("age") * 1.0, is_projected=False)
    found = outcomes.vintages(monthly.filter((pl.col("cohort") < cohorts[-1]) | (pl.col("age") == 0)), 10).facts["rows"]
    assert len(found) <= 13
    assert [(row["cohort"], row["age"], row["seen"]) for row in found[-2:]] == [
        ("2025 to 2027", 1, 0.1),
        ("2028 to 2030", 0, 0),
    ]


def test_rows_left_out_show_their_worth_and_warnings_their_severity(run):
    page, left_out = read(run.path), one(run, "exclusions", score="risk")
    shown = table_of(page, "exclusions")
    assert [shown[name] for name in ("Bads seen", "Bad rate seen", "Exposure")] == [
        [f"{left_out['bads']:.0f}"],
        [f"{left_out['bad_rate']:.1%}"],
        [f"{left_out['exposure']:,.0f}"],
    ]
    assert re.findall(r'class="severity (\w+)"', page) == run.table("warnings")["severity"].to_list() != []


def test_a_rule_is_read_by_its_short_cutoff(run, parts):
    chosen, part = one(run, "cutoffs", score="risk"), parts["2/0/0"]
    rule = f"≤ {chosen['short_cutoff']:g}"
    assert chosen["short_cutoff"] != chosen["cutoff"] and headline_of(part).endswith(rule)
    assert part["stops"]["rule"][part["stops"]["chosen"]] == table_of(part["html"], "cutoffs")["Rule"][0] == rule


def test_no_total_has_cents_when_the_book_earns_much(parts):
    for name in ("0/0/0", "0/0", "run"):
        page = parts[name].get("decision", "") + parts[name].get("html", "")
        assert not re.search(r"\d,\d{3}\.\d\d\b", page)
    assert re.search(r'"profit_per_applicant">\d+\.\d\d<', parts["0/0/0"]["decision"])
    assert [figures.total_digits(profit) for profit in (-10_000, 9_999, 0.05, 0)] == [0, 2, 4, 2]


def test_on_a_phone_each_vintage_has_a_label_clear_of_the_others(opened, run, parts):
    page = opened(run, 390)
    assert_readable(page)
    labels = page.locator("[data-chart=vintages] .role-mark text")
    assert set(labels.all_text_contents()) == set(parts["run"]["charts"]["vintages"]["data"]["lines"]["cohort"])
    assert np.diff(sorted(labels.evaluate_all("(all) => all.map((one) => one.getBoundingClientRect().y)"))).min() > 11


def test_equal_ends_are_one_number():
    score = ScoreText("points", ">=", [])
    assert (score.span(695, 695), score.span(0.12345671, 0.12345672)) == ("695", "0.12345671 to 0.12345672")


@pytest.mark.parametrize(("name", "kind"), [("profit_inferred", "VConcat"), ("vintages", "Layer"), ("backtest", "")])
def test_the_charts_are_valid(name, kind):
    assert getattr(alt, f"{kind}Chart").validate(charts.specifications()[name]) is None
