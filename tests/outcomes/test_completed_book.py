"""Young accounts and declined applicants, against a row-by-row completion."""

import datetime
import functools

import numpy as np
import polars as pl
import pytest
from jobs import EXAMPLES, TINY_BUCKETS, ask, one, rows, run, write
from recount import auc_of
from unfinished import AS_OF, WINDOW, completed, draw, job_of, same_tables

import sqlcut

both_paths = pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
RULE_TEXTS = ["accept_sql", "decision_sql", "rule_json"]
REJECTS = {"when": "declined", "odds_multiplier": 2}
YARDSTICKS = ["today", "as_decided"]
EVERYTHING = {
    "columns": {"exposure": "lent", "segments": ["region"], "period": "opened", "holdout": "copies = 3"},
    "scenarios": {
        "terms": {"spread": 0.1, "lgd": 0.5},
        "low": {"good_accepted": 1, "bad_accepted": -4, "bad_rate": 0.1},
    },
    "cutoffs": {"methods": ["all"]},
    "constraints": {"max_bad_rate": 0.12},
    "pricing": {},
    "stress": {},
}


@pytest.fixture(scope="module")
def book():
    return completed(draw(declined_below=-0.8), multiplier=2, by_region=True).with_columns(
        paid=pl.col("lent") * (0.3 - pl.col("q"))
    )


@pytest.fixture(scope="module", params=[{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
def result(request, tmp_path_factory):
    """The run whose figures `book` recounts."""
    scenarios = {"base": {"good_accepted": "0.3 * lent", "bad_accepted": "-0.7 * lent"}}
    job = job_of(rejects=REJECTS, engine=request.param, scenarios=scenarios, columns={"segments": ["region"]})
    return run(tmp_path_factory.mktemp("completed"), draw(declined_below=-0.8), job)


def test_every_segments_cutoff_equals_a_recount_of_the_completed_book(result, book):
    for row in rows(result, "cutoffs"):
        own = book if row["segment"] == "all" else book.filter(region=row["segment"])
        profits = {cutoff: own.filter(pl.col("points") >= cutoff)["paid"].sum() for cutoff in set(own["points"])}
        assert row["cutoff"] == max(profits, key=profits.get)
        taken = own.filter(pl.col("points") >= row["cutoff"])
        expected = {
            "accounts": len(own),
            "accept_rate": len(taken) / len(own),
            "profit": profits[row["cutoff"]],
            "accepted_bad": taken["q"].sum(),
            "inferred_share": 1 - taken["is_seen_bad"].sum() / taken["q"].sum(),
            "seen_bad_rate": taken["is_seen_bad"].sum() / (~taken["declined"]).sum(),
            "accepted_declined": taken["declined"].sum(),
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert one(result, "segment_stats", segment="all")["bad_rate"] == pytest.approx(book["q"].mean(), rel=1e-5)


def test_the_published_sql_finds_the_rows_that_were_counted(tmp_path, result, book):
    source = write(tmp_path, book)
    for row in rows(result, "cutoffs"):
        counted = f"select count(*), count(*) filter ({row['accept_sql']}) from source where {row['rows_sql']}"
        assert ask(source, counted) == (row["accounts"], row["accepted_accounts"])


def test_auc_is_of_the_booked_accounts_as_seen(result, book):
    booked = book.filter(~pl.col("declined"))
    seen = {
        "score": booked["points"].to_numpy(),
        "bad": booked["is_seen_bad"].to_numpy(),
        "weight": np.ones(len(booked)),
    }
    assert one(result, "score_quality", segment="all")["auc"] == pytest.approx(auc_of(seen, 1), abs=1e-4)


def test_the_vintages_end_at_the_booked_accounts_expected_bads(result, book):
    at_the_end = result.table("vintages").filter(age=WINDOW)
    assert at_the_end["bads"].sum() == pytest.approx(book.filter(~pl.col("declined"))["q"].sum(), rel=1e-5)
    assert at_the_end["is_projected"].to_list() == [False] * 13 + [True] * 11


@both_paths
def test_with_nothing_young_and_nothing_declined_every_table_is_the_plain_jobs(tmp_path, engine):
    bad = f"coalesce(went_bad <= opened + interval {WINDOW} month, false)"
    frame = draw().with_columns(other=pl.col("points") + pl.col("lent") / 10)
    frame = frame.with_columns(
        went_bad=pl.when(pl.col("went_bad") <= pl.col("opened").dt.offset_by("12mo")).then("went_bad")
    )
    job = job_of(**EVERYTHING, score={"current_cutoff": 640}, engine=engine, compare={})
    job["columns"] = job["columns"] | {"bad": bad, "weight": "copies"}
    job["scores"]["other"] = {"column": "other", "higher_is": "better"}
    plain = run(tmp_path, frame, {key: value for key, value in job.items() if key != "maturity"})
    job["maturity"]["as_of"] = "2030-01-01"
    # Under [rejects] the options are measured against those who were booked, and not against today's cut-off.
    result = run(tmp_path, frame, job | {"rejects": REJECTS})
    same_tables(plain, result, skip=["options"])
    ours, theirs = (each.table("options").filter(~pl.col("option").is_in(YARDSTICKS)) for each in (result, plain))
    assert ours["profit"].to_list() == pytest.approx(theirs["profit"].to_list())


def test_nothing_is_fitted_to_a_segment_whose_bads_are_all_inferred(tmp_path):
    frame = draw(declined_below=-0.8).with_columns(shop=pl.col("went_bad").is_null() & (pl.col("lent") == 100))
    job = job_of(rejects=REJECTS, columns={"segments": ["shop"]}, cutoffs={"methods": ["all"]})
    job["alerts"] = {"allow": ["segment_tells_outcome"]}
    result = run(tmp_path, frame, job)
    for method in ("normal", "normal_unequal", "gamma", "gamma_unequal", "kernel"):
        unseen = one(result, "cutoffs", segment="true", method=method)
        assert (unseen["status"], unseen["cutoff"]) == ("one_class", None)
        assert one(result, "cutoffs", segment="false", method=method)["cutoff"]
    assert one(result, "cutoffs", segment="true", method="max_profit")["cutoff"]


@both_paths
def test_nothing_after_as_of_changes_anything(tmp_path, engine):
    frame, as_of = draw(declined_below=-1), datetime.date(2023, 9, 1)
    job = job_of(**EVERYTHING, maturity={"as_of": as_of}, rejects=REJECTS, backtest={"every": "quarter"}, engine=engine)
    is_later = pl.col("opened") > as_of
    changed = frame.with_columns(
        went_bad=pl.when(is_later).then(datetime.date(1999, 1, 1)).when(pl.col("went_bad") <= as_of).then("went_bad"),
        points=pl.when(is_later).then(-9999.0).otherwise("points"),
        lent=pl.when(is_later).then(None).otherwise("lent"),
        region=pl.when(is_later).then(pl.lit("west")).otherwise("region"),
    )
    first = run(tmp_path, frame, job)
    # Rules are compared as numbers. Their SQL has the last digit of a sum, and the range of every applicant's score.
    same_tables(first, run(tmp_path, changed, job), without=RULE_TEXTS)
    assert one(first, "exclusions", reason="after_as_of")["accounts"] == len(frame.filter(is_later))


def test_excluding_the_young_is_the_plain_job_on_the_mature(tmp_path):
    frame = draw()
    result = run(tmp_path, frame, job_of(maturity={"young": "exclude"}, columns={"exposure": "lent"}))
    book = completed(frame)
    mature, young = (book.filter((pl.col("opened") <= datetime.date(2023, 1, 1)) == side) for side in (True, False))
    job = job_of(columns={"bad": "is_seen_bad", "exposure": "lent"})
    del job["maturity"]
    same_tables(run(tmp_path, mature, job), result, skip=["exclusions"], without=["rows_sql", *RULE_TEXTS])
    left_out = one(result, "exclusions")
    assert (left_out["reason"], left_out["applicants"], left_out["exposure"]) == (
        "young",
        len(young),
        young["lent"].sum(),
    )
    assert left_out["bad_rate"] == pytest.approx(young["is_seen_bad"].mean())
    assert not result.table("vintages")["is_projected"].any()
    assert not result.warnings


def test_each_group_has_its_own_emergence(tmp_path):
    at_once = pl.col("went_bad").is_not_null() & (pl.col("region") == "north")
    frame = draw().with_columns(
        went_bad=pl.when(at_once).then(pl.col("opened").dt.offset_by("1mo")).otherwise("went_bad")
    )
    result = run(tmp_path, frame, job_of(maturity={"by": "region"}, columns={"segments": ["region"]}))
    assert one(result, "emergence", emergence_group="north", age=1)["share_seen"] == 1
    assert one(result, "emergence", emergence_group="south", age=6)["share_seen"] == pytest.approx(0.5, abs=0.08)
    assert (
        one(result, "cutoffs", segment="north")["inferred_share"]
        == 0
        < one(result, "cutoffs", segment="south")["inferred_share"]
    )


def test_inferred_outcomes_widen_the_intervals(tmp_path):
    frame = draw(20_000, months=14)

    def widths(as_of):
        result = run(tmp_path, frame, job_of(maturity={"as_of": as_of}, cutoffs={"methods": ["normal"]}))
        best, quality = one(result, "cutoffs", method="max_profit"), one(result, "score_quality")
        return np.array([best["profit_high"] - best["profit_low"], one(result, "fits")["cutoff_se"], quality["auc_se"]])

    assert (widths(AS_OF) > 1.2 * widths("2030-01-01")).all()


def test_the_risk_model_bends_and_judges_a_row_by_the_scores_that_it_has(tmp_path):
    random = np.random.default_rng(1)
    z, other = random.standard_normal((2, 60_000))
    chance = 1 / (1 + np.exp(2.5 + 2 * np.minimum(z, 0) + 0.5 * other))
    declined = random.random(len(z)) < 0.5
    data = {"z": z, "other": np.where(declined & (z < 0), np.nan, other), "declined": declined}
    data["bad"] = (random.random(len(z)) < chance) & ~declined
    scores = {name: {"column": name, "higher_is": "better", "no_score": "reject"} for name in ("z", "other")}
    rejects = {"when": "declined", "odds_multiplier": 1}
    result = run(tmp_path, data, {"columns": {"bad": "bad"}, "scores": scores, "rejects": rejects})
    for band in rows(result, "strategy_table", score="z"):
        truth = chance[(z >= band["score_low"]) & (z <= band["score_high"])].mean()
        assert band["bad_rate"] == pytest.approx(truth, abs=0.025)


@pytest.fixture(scope="module")
def at_multiplier(tmp_path_factory):
    """Runs the job at a multiplier, once. The chosen cut-off is the same on buckets, so both paths share these."""

    @functools.cache
    def at(multiplier, on_buckets=False):
        job = job_of(
            rejects={"when": "declined", "odds_multiplier": multiplier},
            score={"current_cutoff": 640},
            scenarios={"base": {"good_accepted": "lent", "bad_accepted": "-lent", "good_rejected": -10}},
            engine=TINY_BUCKETS | {"buckets": 500} if on_buckets else {},
        )
        return run(tmp_path_factory.mktemp("multiplier"), draw(8000, declined_below=-0.2), job)

    return at


@pytest.mark.parametrize("on_buckets", [False, True])
def test_reject_sensitivity_equals_running_the_job_at_each_multiplier(at_multiplier, on_buckets):
    def best(multiplier):
        return one(at_multiplier(multiplier), "cutoffs", is_chosen=True)

    result = at_multiplier(1.5, on_buckets)
    for multiplier in (1, 4):
        row = one(result, "reject_sensitivity", odds_multiplier=multiplier)
        expected = (best(multiplier)["cutoff"], best(multiplier)["profit"])
        assert (row["cutoff"], row["profit"]) == pytest.approx(expected, rel=1e-5)  # A cell has its mean odds.
    turn = row["break_even_multiplier"]
    assert best(round(0.99 * turn, 3))["cutoff"] < 640 <= best(round(1.01 * turn, 3))["cutoff"]
    assert f"stops paying when their odds reach {turn:.2g} times" in result.summary
    assert any("below any that were ever accepted" in warning for warning in result.warnings)


def test_the_example_finds_the_hidden_truth(tmp_path):
    result = sqlcut.run(EXAMPLES / "applications.toml", tmp_path, report=False)
    row = one(result, "cutoffs", is_chosen=True)
    truth = pl.read_parquet(EXAMPLES / "applications.parquet").join(
        pl.read_parquet(EXAMPLES / "applications_truth.parquet"), on="application_id"
    )
    earned = f"select sum(amount * if(would_default, -0.6, 0.12)) from source where {row['accept_sql']}"
    assert row["profit_low"] < ask(write(tmp_path, truth), earned)[0] < row["profit_high"]


def test_a_loss_that_is_known_only_after_a_default_stops_the_run(tmp_path):
    frame = draw().with_columns(lost=pl.when(pl.col("went_bad") <= AS_OF).then(4.0).otherwise(0.0))
    with pytest.raises(sqlcut.AuditError, match="a bad that was seen costs 4 on average"):
        run(tmp_path, frame, job_of(scenarios={"base": {"good_accepted": 1, "bad_accepted": "-lost"}}))


def test_a_young_holdout_is_judged_by_what_it_has_shown(tmp_path):
    frame, is_new = draw(20_000), pl.col("opened") > datetime.date(2023, 6, 1)
    job = job_of(columns={"holdout": "opened > date '2023-06-01'"})
    result = run(tmp_path, frame, job)
    assert "is no test" in result.summary
    assert not any("holdout has shown" in warning for warning in result.warnings)
    worse = frame.with_columns(went_bad=pl.when(is_new & (pl.col("lent") == 100)).then("opened").otherwise("went_bad"))
    assert any("holdout has shown" in warning for warning in run(tmp_path, worse, job).warnings)


def test_fairness_and_comparison_count_the_completed_book(tmp_path):
    frame = draw(declined_below=-0.8).with_columns(
        other=pl.when(pl.col("lent") > 100).then(pl.col("points") + pl.col("lent") / 10)
    )
    job = job_of(rejects=REJECTS, compare={}, columns={"protected": ["region"]})
    job["scores"]["other"] = {"column": "other", "higher_is": "better", "no_score": "accept"}
    result = run(tmp_path, frame, job)
    for score in ("points", "other"):
        best, groups = one(result, "cutoffs", score=score), result.table("fairness").filter(score=score)
        assert (groups["accounts"].sum(), groups["accepted"].sum()) == pytest.approx((len(frame), best["accepted"]))
    both = frame.drop_nulls("other")
    assert result.table("swap_sets")["applicants"].sum() == pytest.approx(len(both))
    assert one(result, "score_comparison")["accounts"] == (~both["declined"]).sum()
    assert set(result.table("model_value").select("status", "simulated_gain_low", "chance_of_gain").rows()) == {
        ("inferred", None, None)
    }


def spoiled(**columns):
    is_first = pl.int_range(pl.len()) == 0
    frame = draw(1500, declined_below=-1).with_columns(bad=pl.col("went_bad").is_not_null())
    return frame.with_columns(
        **{name: pl.when(is_first).then(value).otherwise(name) for name, value in columns.items()}
    )


@pytest.mark.parametrize(
    ("frame", "sections", "words"),
    [
        (
            spoiled(went_bad=datetime.date(2001, 2, 3)),
            {},
            "went_bad is before maturity.opened on 1 rows, such as 2001-02-03",
        ),
        (spoiled(went_bad=None, bad=True), {"columns": {"bad": "bad"}}, "went_bad is missing on 1 rows"),
        (spoiled(went_bad=AS_OF, bad=False), {"columns": {"bad": "bad"}}, "that columns.bad calls good"),
        (spoiled(went_bad=AS_OF, declined=True), {"rejects": REJECTS}, "a declined applicant has no outcome"),
        (spoiled(), {"maturity": {"window": 36}}, "only 0 training accounts.*A window of 2[34] would do"),
        (spoiled(), {"maturity": {"window": 36, "young": "exclude"}}, "oldest account is 24 months old"),
        (spoiled(), {"maturity": {"by": "opened > date '2023-06-01'"}}, "with maturity.by = 'true'"),
        (spoiled(), {"maturity": {"as_of": "2001-01-01"}}, "before every account: the first was opened on 2022-01-01"),
        (spoiled(), {"maturity": {"as_of": "last May"}}, "maturity.as_of"),
        (spoiled(), {"maturity": {"opened": "region"}}, "maturity.opened must be a date"),
        (spoiled(), {"maturity": {"went_bad": None}}, "maturity.went_bad is missing"),
        (
            spoiled(),
            {"rejects": REJECTS, "score": {"column": "if(declined, points, null)", "no_score": "reject"}},
            "scores.points: there are no booked",
        ),
        (spoiled(), {"columns": {"profit": "lent"}}, "columns.profit cannot be used with.*exclude"),
        (spoiled(), {"models": {"m": {"features": ["lent"]}}}, r"\[models\] learns from known outcomes only"),
        (
            spoiled(),
            {"maturity": {"young": "exclude"}, "models": {"m": {"features": ["went_bad is null"]}}},
            "outcome is worked out",
        ),
    ],
)
def test_bad_input_names_the_place_and_the_mend(tmp_path, frame, sections, words):
    with pytest.raises(sqlcut.InputError, match=words):
        run(tmp_path, frame, job_of(**sections))


def test_with_no_current_cutoff_the_summary_names_the_worst_grade_booked(tmp_path):
    frame = draw(declined_below=-0.55).with_columns(grade=pl.format("G{}", (pl.col("points") // 50).cast(int)))
    order = [f"G{band}" for band in range(20, 5, -1)]
    frame = frame.filter(pl.col("declined") == (pl.col("points") < 600))
    score = {"column": "grade", "order": order, "higher_is": "riskier"}
    job = job_of(score=score, rejects={"when": "declined", "odds_multiplier": 2})
    summary = sqlcut.run(job, tmp_path, source=frame, report=False).summary
    assert "past the worst score booked, G12," in summary
    assert "today" not in summary
