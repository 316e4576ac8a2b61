"""Ordinary books that could get a confident, wrong conclusion."""

import datetime
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from jobs import EXAMPLES, TINY_BUCKETS, ask, one, rows, run, warnings_of
from unfinished import same_tables
from usual import usual, usual_job, warned

import sqlcut

HELD = {"holdout": "is_held"}
ALLOWING = {"alerts": {"allow": ["wrong_direction", "biased_exclusions", "repeated_ids"]}}
LATEST = datetime.date(2023, 12, 1)


def test_a_clean_book_earns_no_warning(tmp_path):
    columns = HELD | {"period": "month", "segments": ["region"], "id": "id"}
    result = run(tmp_path, usual(), usual_job(columns, {"current_cutoff": 665}, cutoffs={"methods": ["all"]}))
    assert result.warnings == []
    # The synthetic lender's cards worsen with time, so their PD does understate the last year's bads.
    demo = sqlcut.run(EXAMPLES / "cards.toml", tmp_path / "demo", report=False)
    assert demo.manifest["warning_codes"] == ["miscalibrated"]


def test_warnings_have_codes_come_in_order_and_can_block(tmp_path):
    frame = usual(4000).with_columns(lent=pl.when(pl.col("id") > 5).then(1.0))
    job = usual_job({"exposure": "lent"}, {"higher_is": "riskier"})
    result = run(tmp_path, frame, job | {"alerts": ALLOWING["alerts"] | {"block_on": ["idle_knockout"]}})
    assert result.table("warnings").select("number", "code", "severity").rows() == [
        (1, "wrong_direction", "high"),
        (2, "missing_exposure", "low"),
    ]
    assert result.table("warnings")["message"].to_list() == result.warnings
    with pytest.raises(sqlcut.AuditError, match=r"missing_exposure: columns\.exposure is missing"):
        run(tmp_path, frame, job | {"alerts": ALLOWING["alerts"] | {"block_on": ["missing_exposure"]}})
    assert sqlcut.Result.open(tmp_path / "out").run_id == result.run_id
    with pytest.raises(sqlcut.InputError, match='Did you mean "no_bads"'):
        run(tmp_path, frame, job | {"alerts": {"block_on": ["no_bad"]}})


def test_the_page_of_warnings_is_current():
    root = Path(__file__).parents[2]
    printed = subprocess.run([sys.executable, root / "scripts/warnings_page.py"], capture_output=True, text=True).stdout
    assert printed == (root / "docs/reference/warnings.md").read_text()


def test_a_holdout_on_which_todays_cutoff_does_better(tmp_path):
    frame = usual(shift=lambda frame: 0.6 * frame["is_held"])
    result = run(tmp_path, frame, usual_job(HELD, {"current_cutoff": 665}))
    row, today = one(result, "cutoffs", is_chosen=True), frame.filter("is_held", pl.col("points") >= 665)
    assert row["holdout_profit_current"] == 100 * len(today) - 600 * today["bad"].sum() > row["holdout_profit"]
    assert f"{row['holdout_profit_current']:,.0f} for today's" in warned(result)["worse_than_today_on_holdout"]
    assert "chance to beat today's there, but it does not on the holdout" in result.summary


def test_accept_all_and_a_segment_are_tested_on_the_holdout_too(tmp_path):
    frame = usual(shift=lambda frame: 5.0 * frame["is_held"] - 4)
    result = run(tmp_path, frame.filter(pl.col("points") > 560), usual_job(HELD), only=["cutoffs", "warnings"])
    assert (one(result, "cutoffs")["policy"], "worse_on_holdout" in warned(result)) == ("accept_all", True)
    frame = usual(shift=lambda frame: 1.5 * (frame["is_held"] & (frame["region"] == "west")))
    message = warnings_of(tmp_path, frame, usual_job(HELD | {"segments": ["region"]}))["worse_on_holdout"]
    assert ("region = 'west'" in message, "north" in message) == (True, False)


def test_rejecting_a_handful_is_as_good_as_accepting_all(tmp_path):
    result = run(tmp_path, {"points": [1] * 14 + [2] * 5810, "bad": [1] * 100 + [0] * 5724}, usual_job())
    assert (one(result, "cutoffs")["status"], result.warnings) == ("like_accept_all", [])
    assert "as good as accepting all" in result.summary
    assert "only 2" not in result.summary


def test_a_constrained_cutoff_is_compared_with_feasible_policies_only(tmp_path):
    result = run(
        tmp_path, usual(shift=-2.0), usual_job(HELD, constraints={"max_accept_rate": 0.3}), only=["cutoffs", "warnings"]
    )
    row = one(result, "cutoffs", is_chosen=True)
    assert (row["holdout_profit"] < row["holdout_profit_accept_all"], result.warnings) == (True, [])


def test_few_rows_left_out_that_hold_much(tmp_path):
    frame = usual(shift=-1.2).with_columns(is_gone=pl.col("bad") & (pl.col("luck") < 0.6))
    share = frame["is_gone"].sum() / frame["bad"].sum()
    lacking = frame.with_columns(points=pl.when(~pl.col("is_gone")).then("points"))
    assert f"{share:.1%} of the bads" in warnings_of(tmp_path, lacking, usual_job() | ALLOWING)["biased_exclusions"]
    heavy = usual().with_columns(
        weight=pl.when(pl.col("luck") < 0.02).then(49.5).otherwise(1.0), lost=pl.when(pl.col("luck") >= 0.02).then(500)
    )
    scenarios = {
        "base": {"good_accepted": 100, "bad_accepted": -500},
        "own": {"good_accepted": "lost / 5", "bad_accepted": "-lost"},
    }
    job = usual_job({"weight": "weight"}, scenarios=scenarios) | ALLOWING
    message = warnings_of(tmp_path, heavy, job)["biased_exclusions"]
    assert "% of the weight" in message
    assert "missing in scenarios.own, which costs the other scenarios those rows too" in message


@pytest.mark.parametrize("engine", [{}, {"exact_rows": 0}], ids=["single_scores", "buckets"])
def test_drift_in_a_latest_period_with_no_outcomes_or_no_scores(tmp_path, engine):
    is_latest = pl.col("month") == LATEST
    frame = usual().with_columns(bad=pl.when(~is_latest).then("bad"), points=pl.col("points") - 60 * is_latest)
    job = usual_job({"period": "month"}, {"special_codes": [-1]}, engine=engine)
    result = run(tmp_path, frame, job)
    row, latest = one(result, "stability", period=LATEST), frame.filter(is_latest)
    assert (row["accounts"], row["accounts_with_outcome"], row["profit"], row["status"]) == (
        len(latest),
        0,
        None,
        "no_outcomes",
    )
    assert row["accept_rate"] == pytest.approx((latest["points"] >= row["cutoff"]).mean())
    coded = usual().with_columns(points=pl.when(is_latest & (pl.col("luck") < 0.7)).then(-1).otherwise("points"))
    for drifted in (frame, coded):
        with pytest.raises(sqlcut.AuditError, match=r"max_psi: points, 2023-12-01"):
            run(
                tmp_path,
                drifted,
                job | {"alerts": {"max_psi": 0.25, "periods": "latest", "action": "block"}},
                only=["warnings"],
            )


def test_the_least_accept_rate_is_of_all_applicants(tmp_path):
    frame = usual().with_columns(points=pl.when(pl.col("luck") > 0.2).then("points"))
    result = run(tmp_path, frame, usual_job({"segments": ["region"]}, constraints={"min_accept_rate": 0.7}))
    row = one(result, "cutoffs", is_chosen=True, segment="all")
    assert 0.7 <= row["accept_rate_of_all"] == pytest.approx((frame["points"] >= row["cutoff"]).sum() / len(frame))
    assert result.table("allocation")["accepted"].sum() >= 0.7 * len(frame)
    assert f"({row['accept_rate_of_all']:.1%} of all)" in result.summary


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
def test_counts_as_weights_equal_the_raw_rows(tmp_path, engine):
    frame = usual(20_000).select(
        pl.when(pl.col("luck") > 0.02).then(pl.col("points") // 10).alias("points"),
        "bad",
        "region",
        "is_held",
        year=pl.col("month").dt.year(),
        lent=1 + pl.col("id") % 3,
    )
    columns = HELD | {
        "segments": ["region"],
        "period": "year",
        "exposure": "lent",
        "profit": "lent * (1 - 6 * bad::int)",
        "protected": ["region"],
    }
    job = usual_job(columns, {"current_cutoff": 66}, cutoffs={"methods": ["all"]}, pricing={}, stress={}, engine=engine)
    raw, summed = run(tmp_path, frame, job), frame.group_by(pl.all()).len("n")
    job["columns"]["weight"] = "n"
    assert (
        'weights_are = "counts"'
        in warnings_of(tmp_path, summed, usual_job({"weight": "n"}, engine=engine))["weights_look_like_counts"]
    )
    job["columns"]["weights_are"] = "counts"
    same_tables(raw, run(tmp_path, summed, job), skip=["warnings"], without=["rows_sql"])
    with pytest.raises(sqlcut.InputError, match="not a whole number"):
        run(tmp_path, summed.with_columns(n=pl.col("n") / 2), job)


def test_snapshots_of_the_same_accounts(tmp_path, monkeypatch):
    monkeypatch.setattr("sqlcut.book.plausibility._MOST_IDS", 5000)
    result = run(
        tmp_path,
        pl.concat([usual(3000)] * 12),
        usual_job(
            {"id": "id", "holdout": "is_held"},
            engine={"exact_rows": 0},
            cutoffs={"methods": ["normal"]},
            models={"m": {"features": ["points"]}},
            rules={"model": "m", "methods": ["per_loan"], "splits": 2},
            **ALLOWING,
        ),
    )
    assert "intervals and standard errors are withheld" in warned(result)["repeated_ids"]
    for table in result.tables:
        names = "^(cutoff|profit|auc)_(low|high)$|_se$|^chance|^standard_error$|^p_value$"
        intervals = result.table(table).select(pl.selectors.matches(names))
        assert all(column.is_null().all() for column in intervals), table
    assert "How sure" not in result.summary


def test_the_books_own_bad_rate_changes_nothing_for_a_score_that_bads_lack(tmp_path):
    frame = usual().with_columns(points=pl.when(~pl.col("bad") | (pl.col("luck") > 0.4)).then("points"))
    payoffs = {"good_accepted": 100, "bad_accepted": -500}
    scenarios = {"as_is": payoffs, "same": payoffs | {"bad_rate": frame["bad"].mean()}}
    result = run(tmp_path, frame, usual_job(scenarios=scenarios), only=["cutoffs"])
    assert one(result, "cutoffs", scenario="same")["profit"] == pytest.approx(
        one(result, "cutoffs", scenario="as_is")["profit"]
    )


def test_accounts_booked_below_todays_cutoff_only_by_exception(tmp_path):
    frame = usual().filter((pl.col("points") >= 680) | (pl.col("luck") < 0.2))
    assert "[rejects]" in warnings_of(tmp_path, frame, usual_job(score={"current_cutoff": 680}))["looser_than_today"]


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
def test_the_short_cutoff_accepts_the_same_accounts(tmp_path, engine):
    frame = usual(5000).with_columns(pd=1 / (1 + np.exp((pl.col("points") + pl.col("luck") - 560) / 45)))
    scores = {"pd": {"column": "pd", "higher_is": "riskier", "kind": "probability_bad"}}
    result = run(
        tmp_path,
        frame,
        usual_job(HELD | {"segments": ["region"]}, cutoffs={"methods": ["all"]}, engine=engine) | {"scores": scores},
    )
    for row in (row for row in rows(result, "cutoffs") if row["cutoff"]):
        own = frame if row["segment"] == "all" else frame.filter(region=row["segment"])
        assert (own["pd"] <= row["short_cutoff"]).sum() == ask(
            tmp_path / "accounts.parquet", f"select count(*) from source where {row['accept_sql']}"
        )[0]
        assert len(repr(row["short_cutoff"])) <= 10
    assert f"pd <= {one(result, 'cutoffs', is_chosen=True, segment='all')['short_cutoff']}\n" in result.summary


def test_two_jobs_that_share_a_folder(tmp_path):
    frame, out = usual(2000), tmp_path / "out"
    cards = sqlcut.run(usual_job(name="cards"), out, source=frame, report=False)
    loans = [
        sqlcut.run(usual_job(name="loans", output={"keep_runs": 1}), out, source=frame, report=False) for _ in range(2)
    ]
    assert sorted(path.name for path in (out / "runs").iterdir()) == [cards.run_id, loans[1].run_id]
    assert ["held a run of the job cards" in str(result.manifest["notes"]) for result in loans] == [True, False]
    assert "of the job loans" in sqlcut.apply(frame, out, to=tmp_path / "decided.csv", job="loans").summary


def test_counts_as_weights_in_the_test_of_two_scores(tmp_path):
    frame = usual(5000).select(
        "bad", points=pl.col("points") // 20, other=(pl.col("points") + 90 * pl.col("luck")) // 20
    )
    job = usual_job(compare={})
    job["scores"]["other"] = {"column": "other", "higher_is": "better"}
    raw = one(run(tmp_path, frame, job, only=["score_comparison"]), "score_comparison")
    job["columns"] |= {"weight": "n", "weights_are": "counts"}
    summed = one(run(tmp_path, frame.group_by(pl.all()).len("n"), job, only=["score_comparison"]), "score_comparison")
    assert (summed["accounts"], summed["auc_difference_se"]) == pytest.approx((5000, raw["auc_difference_se"]))


def test_the_summary_says_what_many_cutoffs_gain(tmp_path):
    columns = HELD | {"segments": ["region"]}
    differing = usual(shift=lambda frame: 1.5 * (frame["region"] == "north"))
    result = run(tmp_path, differing, usual_job(columns))
    assert f"each region earns {one(result, 'segment_gains')['gain']:,.0f} more than one cut-off" in result.summary
    assert "a real gain" in result.summary
    assert "a real gain" not in run(tmp_path, usual(), usual_job(columns)).summary
    limited = run(tmp_path, differing, usual_job(columns, constraints={"max_bad_rate": 0.06}))
    assert f"cut-offs by region earn {rows(limited, 'allocation')[0]['book_profit']:,.0f}" in limited.summary


def test_both_shares_end_at_one_when_those_with_no_score_are_rejected(tmp_path):
    frame = usual(3000).with_columns(points=pl.when(pl.col("luck") > 0.2).then("points"))
    curve = run(tmp_path, frame, usual_job(score={"no_score": "reject"}), only=["profit_curve"]).table("profit_curve")
    assert curve.sort("accepted").select("losses_share", "profit_share").row(-1) == pytest.approx((1, 1))


def test_a_cutoff_that_loses_where_rejecting_all_is_best(tmp_path):
    frame = usual(2000).with_columns(bad=pl.col("bad") | (pl.col("points") == pl.col("points").max()))
    job = usual_job(cutoffs={"use": "max_ks"}, scenarios={"base": {"good_accepted": 1, "bad_accepted": -10_000}})
    assert "against 0" in warnings_of(tmp_path, frame, job)["far_from_best"]


def test_periods_that_are_decimal_numbers_keep_their_order(tmp_path):
    frame = usual().with_columns(period=pl.col("month").dt.month().cast(float))
    frame = frame.filter((pl.col("period") < 12) | (pl.col("points") < 640))
    job = usual_job({"period": "period"}, alerts={"max_psi": 0.1, "periods": "latest"})
    result = run(tmp_path, frame, job, only=["alerts", "stability"])
    assert one(result, "alerts")["period"] == "12.0"
    assert result.table("stability")["period"].to_list() == [f"{month}.0" for month in range(1, 13)]


def test_a_cutoff_beyond_the_scores_ever_accepted_is_warned_of(tmp_path):
    def codes(**score):
        return warnings_of(tmp_path, usual(500), usual_job(score=score))

    assert "unknown_outcomes" in codes(worst_ever_accepted=720)
    assert "unknown_outcomes" not in codes(current_cutoff=100), "The book shows outcomes beyond today's cut-off."
