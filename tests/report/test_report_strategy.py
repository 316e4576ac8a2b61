"""Knock-outs, the refer band, the matrix and the split band in the report, against a recount of a small book."""

import functools
import re

import numpy as np
import polars as pl
import pytest
from jobs import job_for
from report_support import assert_readable, parts_of, read, table_of, words_of
from strategies import Book, draw, strategy_job

import sqlcut

pytest.importorskip("altair")
pytest.importorskip("vl_convert")

from sqlcut.report import matrix
from sqlcut.report.figures import ScoreText

HOSTILE = "<img src=x>{{ 1 }}"
FRAME = draw(1500, seed=1, digits=3)
REFER = {"cost": 2, "approves_good": 0.9, "approves_bad": 0.4, "max_share": 0.2}
MATRIX = {"rows": "points", "columns": "risk"}
JOBS = {
    "whole": strategy_job(
        columns={"segments": ["shop"], "protected": ["month"]},
        points={"current_cutoff": 0, "band_edges": [-9, -1, 1, 8, 9]},
        risk={"band_edges": [-1, 1]},
        knockouts={HOSTILE: "dti > 30", "busy": {"when": "enquiries > 3", "is_new": True, "when_missing": "pass"}},
        refer=REFER,
        matrix=MATRIX,
        constraints={"max_loss_rate": 0.05},
        output={"min_group": 5},
    ),
    "everyone": strategy_job(
        knockouts={"all": "dti >= 0"}, refer=REFER, matrix=MATRIX, alerts={"allow": ["all_knocked_out"]}
    ),
    "infeasible": strategy_job("accept", refer=REFER, matrix=MATRIX, constraints={"min_accept_rate": 0.99}),
    "large": strategy_job("exclude", matrix=MATRIX, cutoffs={"bands": 100}, output={"min_group": 1}),
    "unpaid": {
        "columns": {"bad": "bad", "holdout": "held", "segments": ["shop"]},
        "scores": {"points": {"column": "points", "higher_is": "better", "current_cutoff": 0}},
        "knockouts": {"high_dti": "dti > 30"},
    },
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return {name: sqlcut.run(job, tmp_path_factory.mktemp(name), source=FRAME) for name, job in JOBS.items()}


def view(run, name="0/0/0"):
    return unpacked(run.path)[name]


@functools.cache
def unpacked(folder):
    return parts_of(read(folder))


def chosen(run, score="points"):
    return run.table("cutoffs").filter(score=score, segment_by="all", is_chosen=True).row(0, named=True)


def number(text):
    return float(text.replace(",", ""))


def test_the_decision_is_true_under_knockouts(runs):
    book, decision = Book(FRAME), words_of(view(runs["whole"])["decision"])
    assert re.search(r"Accept when points ≥ [-\d.]+, unless a knock-out applies", decision)
    assert f"decline {book.weight[~book.passes].sum() / book.weight.sum():.1%} of applicants" in decision
    assert f"whatever the cut-off: {(book.passes & np.isnan(book.scores['points'])).sum()} of these" in decision
    assert "Accepting everyone with a score who passes the knock-outs gives" in decision
    assert "without the new knock-outs" in decision and "held back by the highest loss rate allowed" in decision
    assert "whatever the cut-off." in words_of(view(runs["whole"], "0/0/1")["decision"])


def test_the_knocked_out_are_not_taken_for_applicants_with_no_score(runs):
    assert "with no score" not in words_of(view(runs["large"])["html"])


def test_todays_policy_is_a_dot_but_no_stop_when_a_knockout_is_new(runs):
    part = view(runs["whole"])
    assert "Today's cut-off" in part["charts"]["profit"]["data"]["methods"]["method"]
    assert "Today's cut-off" not in [name for _, name in part["stops"]["methods"]]


def test_the_waterfall_falls_to_zero_and_shows_what_each_knockout_saves(runs):
    part = view(runs["whole"])
    bars, table = part["charts"]["waterfall"]["data"]["bars"], table_of(part["html"], "waterfall")
    assert bars["x"] == [1, *bars["x2"][:-1]] and bars["x2"][-1] == pytest.approx(0, abs=1e-12)
    assert table["Step"] == [f"1. {HOSTILE}", "2. busy (new)", "No score", "Fails the cut-off", "Accepted"]
    for heading, book in (("Saves", Book(FRAME)), ("Saves on the holdout", Book(FRAME, held=True))):
        alone = book.hits["busy"] & ~book.hits["high_dti"] & (book.scores["points"] >= chosen(runs["whole"])["cutoff"])
        assert number(table[heading][1]) == pytest.approx(-book.weight[alone] @ book.margin[alone], abs=0.51)


def test_the_refer_band_lies_between_the_accept_rates_of_its_cutoffs(runs):
    book, band = Book(FRAME), runs["whole"].table("refer_bands").filter(score="points").row(0, named=True)
    drawn = view(runs["whole"])["charts"]["profit"]["data"]["refer"]
    for end, column in (("low", "accept_cutoff"), ("high", "refer_cutoff")):
        rate = book.weight @ book.accepts("points", band[column], "reject") / book.weight.sum()
        assert drawn[end] == pytest.approx([rate])
    assert drawn["low"] < drawn["high"]


@pytest.mark.parametrize(("score", "name", "direction"), [("points", "0/0/0", 1), ("risk", "1/0/0", -1)])
def test_the_band_at_the_cutoff_is_split_exactly(runs, score, name, direction):
    book, table = Book(FRAME), table_of(view(runs["whole"], name)["html"], "strategy_table")
    at = table["Decision"].index("reject") - 1
    assert table["Band"][at] == table["Band"][at + 1]
    scores, threshold = book.scores[score], direction * chosen(runs["whole"], score)["cutoff"]
    low, high = (-1, 1) if threshold < 1 else (1, 8)
    for place, (start, end) in enumerate([(threshold, high), (low, threshold)], at):
        half = book.passes & (scores >= start) & (scores < end)
        assert number(table["Accounts"][place]) == half.sum()
        assert table["Bad rate"][place] == f"{np.average(book.bad[half], weights=book.weight[half]):.1%}"
        assert number(table["Profit added"][place]) == pytest.approx(book.weight[half] @ book.margin[half], abs=0.51)
    assert number(table["Cum. profit"][at]) == pytest.approx(chosen(runs["whole"], score)["profit"], abs=0.51)


def test_the_staircase_encloses_the_accepted_cells(runs):
    for name in ("whole", "large"):
        stairs = pl.DataFrame(view(runs[name])["charts"]["matrix"]["data"]["stairs"])
        # Each row of cells is accepted from the left edge to its one other upright.
        enclosed = stairs.filter(pl.col("x") == pl.col("x2"))["x"].sum()
        assert enclosed == runs[name].table("matrix").filter(decision="accept").height > 0
    assert runs["large"].table("matrix").height == 10_000


@pytest.mark.parametrize(
    ("no_score", "labels"), [("accept", ["no score", "≥ 7", "< 7"]), ("reject", ["≥ 7", "< 7", "no score"])]
)
def test_the_band_of_no_score_is_drawn_where_it_ranks(no_score, labels):
    column = {"column_band": 1, "column_label": HOSTILE, "column_cutoff": None}
    cells = [
        {"row_band": band, "row_label": label, "row_cutoff": cutoff, "applicants": 0, "decision": None} | column
        for band, label, cutoff in ((0, "no score", None), (1, None, 7), (2, None, None))
    ]
    data = matrix.heat_map(cells, ScoreText("a", ">=", [], no_score), ScoreText("b", "<=", [HOSTILE]), 10).data
    assert (data["rows"]["label"], data["columns"]["label"]) == (labels, [HOSTILE])


def test_a_run_with_no_payoffs_has_curves_but_no_rule(runs):
    book = view(runs["unpaid"])
    assert {"roc", "bad_rate", "distribution"} <= book["charts"].keys() and book["stops"] is None
    said = words_of(book["html"] + view(runs["unpaid"], "0/0")["html"])
    assert not re.search("(?i)best cut-off|chosen cut-off|near-optimal|profit at|tangent", said)


def test_each_stop_names_the_limit_that_it_breaks(runs):
    book, part = Book(FRAME), view(runs["whole"])
    stops, counted = part["stops"], book.counted("reject", "points")
    cutoffs = [np.inf, *(number(rule.removeprefix("≥ ")) for rule in stops["rule"][1:])]
    approved = np.array([book.accepts("points", cutoff, "reject") for cutoff in cutoffs])
    is_broken = ~book.meets({"max_loss_rate": 0.05}, approved, counted)
    assert [bool(breach) for breach in stops["breach"]] == is_broken.tolist()
    wall = next(place for place in range(stops["chosen"], len(cutoffs)) if is_broken[place])
    lent = book.weight * approved[wall]
    breach = f"the loss rate is {-lent @ (book.bad * book.margin) / (lent @ book.lent):.2%}, over its limit of 5.00%"
    assert f"Going looser breaks a limit at {stops['rule'][wall]}: {breach}." in words_of(part["decision"])
    assert "The chosen cut-off breaks a limit: the accept rate is" in words_of(view(runs["infeasible"])["decision"])


def test_the_slider_says_when_a_limit_breaks(opened, runs):
    page = opened(runs["whole"], score="points")
    assert page.text_content("[data-stop=breach]") == "Within the limits."
    page.press("#cutoff", "End")
    said = f"Breaks a limit: {view(runs['whole'])['stops']['breach'][-1]}."
    assert page.text_content("[data-stop=breach]") == said and "loss rate" in said
    assert page.get_attribute("#cutoff", "aria-valuetext").endswith(said)


def test_every_strategy_draws_on_a_phone_and_names_stay_text(opened, runs):
    expected = {
        "whole": [HOSTILE, "Refer band: accepted or referred", "A band with no accounts has no row"],
        "everyone": ["No cut-off can be given", "1. all", "no cut-off at which to measure", "There is no refer band"],
        "infeasible": ["No pair of cut-offs meets the limits", "No staircase was found"],
        "large": ["of 10,000 cells", "No score, left out"],
        "unpaid": ["No cut-off can be given", "The job gives no payoffs", "AUC"],
    }
    for name, run in runs.items():
        assert run.manifest["notes"] == []
        page = opened(run, 390)
        text = page.inner_text("main")
        assert [words for words in expected[name] if words not in text] == []
        assert page.locator("figure svg").count() == page.locator("figure").count() > 0
        assert not re.search(r"\b(NaN|None|undefined|null|empty\))", text)
        assert page.locator("main img").count() == 0
        assert_readable(page)


def test_the_least_accept_rate_is_of_all_the_holdouts_applicants(tmp_path):
    is_held = np.arange(2000) >= 1000
    risk = np.where(is_held & (np.arange(2000) % 2 == 0), np.nan, np.arange(2000) % 10)
    book = {"risk": risk, "bad": np.arange(2000) % 10 >= 8, "held": is_held}
    job = job_for(columns={"holdout": "held"}, constraints={"min_accept_rate": 0.6}, source={"max_excluded_share": 0.5})
    result = sqlcut.run(job, tmp_path, source=pl.DataFrame(book))
    assert "is 40.00%, which breaks the limit" in words_of(view(result)["decision"])
