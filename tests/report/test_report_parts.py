"""The report's formatting and chart data, and its place in a run."""

import importlib.util
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from jobs import invoke

import sqlcut

alt = pytest.importorskip("altair")
pytest.importorskip("vl_convert")

from sqlcut import report  # noqa: E402
from sqlcut.report import charts, figures  # noqa: E402
from sqlcut.report.distribution import distribution  # noqa: E402
from sqlcut.report.figures import ScoreText  # noqa: E402
from sqlcut.report.listing import MOST_ROWS, listing  # noqa: E402
from sqlcut.report.privacy import without_paths  # noqa: E402

EXAMPLES = Path(__file__).parents[2] / "example_warehouse"
ACCOUNTS = pl.DataFrame({"points": [1, 2, 3, 4], "bad": [1, 0, 1, 0]})
JOB = {
    "name": "tiny",
    "columns": {"bad": "bad"},
    "scores": {"points": {"column": "points", "higher_is": "better"}},
    "scenarios": {"base": {"good_accepted": 2, "bad_accepted": -1}},
}


def assert_tables_alone(out):
    assert pl.read_parquet(out / "current" / "cutoffs.parquet")["profit"].to_list() == [3]
    assert not (out / "current" / "report.html").exists()


def test_a_failed_report_holds_back_no_table(tmp_path, monkeypatch):
    def fail(folder, manifest, out):
        (folder / "report.html").write_text("half a page")
        raise ValueError("no ink")

    monkeypatch.setattr(report, "write_report", fail)
    (note,) = sqlcut.run(JOB, tmp_path, source=ACCOUNTS).manifest["notes"]
    assert "report failed" in note and "no ink" in note
    assert_tables_alone(tmp_path)


def test_a_run_without_the_extra_names_it(tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "altair" else find(name, *rest)
    )
    (note,) = sqlcut.run(JOB, tmp_path, source=ACCOUNTS).manifest["notes"]
    assert 'pip install "altair' in note
    assert_tables_alone(tmp_path)


def test_no_report_says_so(tmp_path):
    ACCOUNTS.write_parquet(tmp_path / "book.parquet")
    flags = "--score points --higher-is better --bad bad --good-accepted 2 --bad-accepted=-1 --out out --no-report"
    done = invoke("run", "book.parquet", *flags.split(), cwd=tmp_path)
    assert done.returncode == 0 and "The report was skipped, as asked." in done.stdout + done.stderr
    assert_tables_alone(tmp_path / "out")


def test_models_rules_limits_and_fairness_have_their_sections(tmp_path):
    job = {
        "name": "cards",
        "source": {"path": str(EXAMPLES / "cards"), "where": "hash(account_id) % 10 = 0"},
        "columns": {"bad": "defaulted", "exposure": "credit_limit", "segments": ["tier"], "protected": ["age_band"]},
        "scenarios": {"base": {"good_accepted": "0.1 * credit_limit", "bad_accepted": "-0.6 * credit_limit"}},
        "models": {"card": {"features": ["income", "utilisation"], "scores": ["probability", "risk_reward"]}},
        "rules": {"model": "card", "methods": ["fixed", "per_loan"], "splits": 2},
        "fairness": {"special_purpose_group": "income < 35000", "target_ratio": 0.97},
        "constraints": {"max_bad_rate": 0.08},
    }
    result = sqlcut.run(job, tmp_path)
    assert result.manifest["notes"] == []
    page = (result.path / "report.html").read_text(encoding="utf-8")
    for name in ("allocation", "rules", "rule_performance", "fairness", "applicant_fairness", "special_purpose"):
        assert f'data-table="{name}"' in page
    assert 'data-chart="plane0"' in page
    alt.LayerChart.validate(charts.specifications()["plane"])  # The one chart that no browser test draws.
    assert page.count(">below target") >= result.table("fairness")["is_below_target"].sum() > 0


@pytest.mark.parametrize(
    ("value", "written"),
    [(0, "0.0%"), (2 / 31_534, "<0.1%"), (0.0632, "6.3%"), (0.99999, ">99.9%"), (1, "100.0%"), (None, figures.MISSING)],
)
def test_a_share_near_an_end_is_not_written_as_that_end(value, written):
    assert figures.share(value) == written


def test_a_rule_keeps_every_digit_and_names_the_worst_grade_accepted():
    assert ScoreText("pd", "<=", []).rule(0.41000000000000003) == "≤ 0.41000000000000003"
    assert ScoreText("grade", "<=", ["A", "B", "C"]).rule(2.6) == "B or better"
    assert ScoreText("grade", ">=", ["C", "B", "A"]).rule(1.4) == "B or better"
    assert ScoreText("points", ">=", []).rule(None) == "reject all"


def curve_of(scores, direction):
    """The columns of profit_curve that the histogram reads, for accounts that are all good."""
    values, counts = np.unique(direction * np.asarray(scores), return_counts=True)
    shares = np.append(0, counts[::-1].cumsum() / counts.sum())
    columns = {
        "cutoff": [None, *(direction * values[::-1]).tolist()],
        "accept_rate": shares,
        "true_positive_rate": shares,
    }
    return pl.DataFrame(columns).with_columns(false_positive_rate=pl.lit(None, pl.Float64))


@pytest.mark.parametrize("operator", [">=", "<="])
def test_a_sentinel_is_left_off_the_histogram_and_counted(operator):
    score = ScoreText("points", operator, [])
    drawing = distribution(curve_of([*range(500, 700), *[-9999] * 200], score.direction), pl.DataFrame(), score, 600)
    bars = drawing.data["bars"]
    assert drawing.facts["off_chart"] == pytest.approx(0.5)
    assert 495 <= min(bars["x"] + bars["x2"]) < max(bars["x"] + bars["x2"]) <= 705
    # Each of the 200 scores holds 1/400 of the accounts, and the usual bar is 199/40 wide.
    assert bars["y"][:-1] == pytest.approx([199 / 40 / 400] * 39)


def test_probabilities_piled_near_zero_get_a_log_axis():
    score = ScoreText("pd", "<=", [])
    drawing = distribution(curve_of([0, *np.geomspace(1e-6, 0.5, 499)], -1), pl.DataFrame(), score, 0.1)
    assert drawing.chart == "score_histogram_log"
    assert drawing.facts["off_chart"] == pytest.approx(1 / 500)
    assert min(drawing.data["bars"]["x2"]) > 0


def test_a_long_table_says_what_it_leaves_out():
    table = listing({}, "stress", [{"n": n} for n in range(MOST_ROWS + 5)], [("N", "count", "n")], 0)
    assert table.count("<td") == MOST_ROWS
    assert f"The first {MOST_ROWS} of {MOST_ROWS + 5} rows" in table


@pytest.mark.parametrize(
    ("message", "left"),
    [
        ("/home/ann lee/books/q1.csv line 3 is skipped", "q1.csv line 3 is skipped"),
        (r"C:\Users\ann\q1.csv has 2 sheets", "q1.csv has 2 sheets"),
        ("read 's3://key:hunter22@bucket/q1.csv'", "read 'q1.csv'"),
        ("shop = '</script>', 36/60 months, a / b", "shop = '</script>', 36/60 months, a / b"),
    ],
)
def test_messages_lose_their_folders_and_nothing_else(message, left):
    assert without_paths({"inputs": [{"path": "/home/ann lee/books/q1.csv"}]})(message) == left
