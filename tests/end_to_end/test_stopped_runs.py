"""Books and jobs whose figures would be wrong publish nothing, and their near neighbours still run."""

import numpy as np
import polars as pl
import pytest
from jobs import ask, invoke, one, rows, run, warnings_of, write
from usual import usual, usual_job, warned

import sqlcut

BOOK = usual(4000).with_columns(
    status=pl.when(~pl.col("bad"))
    .then(pl.lit("Fully Paid"))
    .when(pl.col("luck") < 0.5)
    .then(pl.lit("Charged Off"))
    .otherwise(pl.lit("Default"))
)
bad, luck = pl.col("bad"), pl.col("luck")


def paying(**payoffs):
    return usual_job(scenarios={"base": payoffs})


def respelt(label):
    return BOOK.with_columns(status=pl.when(pl.col("status") == "Default").then(pl.lit(label)).otherwise("status"))


WRONG = {
    "a forgotten sign": (
        BOOK,
        paying(good_accepted=100, bad_accepted=500),
        "bad_pays_more",
        "bad earns 500 and a good 100",
    ),
    "no loss": (BOOK, paying(good_accepted=100), "bad_pays_more", "bad earns 0 and a good 100"),
    "no gain": (BOOK, paying(bad_accepted=-500), "good_pays_less", "positive good_accepted"),
    "the wrong direction": (BOOK, usual_job(score={"higher_is": "riskier"}), "wrong_direction", "Check higher_is"),
    "no bads": (BOOK, usual_job({"bad": "status = 'Lost'"}), "no_bads", "'Fully Paid', .*'Charged Off'"),
    "no exposure": (
        BOOK,
        usual_job({"exposure": "0 * id"}, scenarios={"base": {"spread": 0.1, "lgd": 0.5}}),
        "zero_exposure",
        "amount lent",
    ),
    "a limit on exposures that are missing": (
        BOOK.with_columns(lent=pl.when(luck > 0.3).then(1.0)),
        usual_job({"exposure": "lent"}, constraints={"max_exposure": 1000}),
        "unknown_exposure",
        "missing on 1,",
    ),
    "everyone knocked out": (BOOK, usual_job(knockouts={"all": "points > 0"}), "all_knocked_out", "all 4,000"),
    "another letter case": (
        respelt("charged off"),
        usual_job({"bad": "status = 'Charged Off'"}),
        "unmatched_label",
        f"misses {(BOOK['status'] == 'Default').sum()} that spell it otherwise",
    ),
    "a hyphen": (
        respelt("Charged-Off"),
        usual_job({"bad": "status = 'Charged Off'"}),
        "unmatched_label",
        "such as 'Charged-Off'",
    ),
    "a slip in the job": (
        BOOK,
        usual_job({"bad": "status in ('Charged Off', 'Defualt')"}),
        "unmatched_label",
        "Did you mean 'Default'",
    ),
    "snapshots": (
        pl.concat([BOOK.filter(~bad)] * 6 + [BOOK.filter(bad)] * 2),
        usual_job({"id": "id"}),
        "repeated_ids",
        "one row for each account",
    ),
    "a loss that most bads lack": (
        BOOK.with_columns(loss=pl.when(luck > 0.6).then(500)),
        paying(good_accepted=100, bad_accepted="-loss"),
        "biased_exclusions",
        "of the bads",
    ),
    "a gain that many goods lack": (
        BOOK.with_columns(gain=pl.when(luck > 0.25).then(100)),
        paying(good_accepted="gain", bad_accepted=-500),
        "biased_exclusions",
        "missing payoff",
    ),
    "a score that default wipes": (
        BOOK.with_columns(points=pl.when(~bad | (luck > 0.6)).then("points")),
        usual_job(),
        "biased_exclusions",
        "missing score",
    ),
    "young loans": (
        usual(20_000).with_columns(bad=bad & (luck < pl.col("age") / 18)),
        usual_job({"period": "month"}),
        "immature_outcomes",
        r"\[maturity\]",
    ),
    "a knock-out from after the outcome": (
        BOOK.with_columns(paid=pl.when(bad).then(500).otherwise(1100), lent=1000),
        usual_job({"profit": "paid - lent"}, knockouts={"short": "paid < 600 and luck < 0.5"}),
        "possible_hindsight",
        "known_at_application",
    ),
}


@pytest.mark.parametrize(("book", "job", "code", "words"), WRONG.values(), ids=WRONG)
def test_wrong_figures_are_not_published(tmp_path, book, job, code, words):
    with pytest.raises(sqlcut.AuditError, match=f'(?s){code}: .*{words}.*allow = .*"{code}"') as stop:
        run(tmp_path, book, job)
    assert code in stop.value.codes
    assert not list((tmp_path / "out").glob("runs/*"))


def test_allowing_a_code_publishes_and_is_shown_wherever_the_run_is(tmp_path):
    job = usual_job({"id": "id"}, alerts={"allow": ["repeated_ids", "no_bads"]})
    result = run(tmp_path, pl.concat([BOOK] * 2), job)
    assert result.table("warnings").select("code", "effect", "is_allowed").rows() == [
        ("repeated_ids", "stops_run", True)
    ]
    assert "Published despite repeated_ids," in result.summary
    assert "despite repeated_ids" in sqlcut.apply(BOOK, result, to=tmp_path / "decided.csv").summary
    with pytest.raises(sqlcut.AuditError, match=r'allow = \["repeated_ids", "no_bads", "wrong_direction"\]'):
        run(tmp_path, BOOK.with_columns(points=-pl.col("points")), job)
    assert sqlcut.Result.open(tmp_path / "out").run_id == result.run_id


def test_the_command_exits_with_3(tmp_path):
    flags = [
        "--score",
        "points",
        "--higher-is",
        "better",
        "--bad",
        "bad",
        "--good-accepted",
        100,
        "--bad-accepted",
        500,
    ]
    done = invoke("run", write(tmp_path, BOOK), *flags, "--out", tmp_path / "out", "--quiet")
    assert (done.returncode, done.stdout, "negative number" in done.stderr) == (3, "", True)


def test_weak_evidence_stops_nothing(tmp_path):
    noise = np.random.default_rng(3).random(len(BOOK))
    book = BOOK.with_columns(
        noise=noise,
        id=pl.col("id").clip(10),
        grade=pl.when(luck < 0.5).then(pl.lit("Grade F")).otherwise(pl.lit("Grade E")),
        # Those with a thin file are riskier, but not by default's doing.
        thin=pl.when(pl.Series(noise) > pl.when(bad).then(0.3).otherwise(0.08)).then("points"),
    )
    job = usual_job(
        {"id": "id", "bad": "status in ('Charged Off', 'Default', 'Late')"}, knockouts={"worst": "grade = 'Grade G'"}
    )
    job["scores"] |= {way: {"column": "noise", "higher_is": way} for way in ("better", "riskier")}
    job["scores"]["thin"] = {"column": "thin", "higher_is": "better"}
    codes = set(warnings_of(tmp_path, book, job))
    assert codes >= {"useless_score", "absent_label", "some_repeated_ids", "rows_left_out"}


def test_without_payoffs_there_are_curves_but_no_rule(tmp_path):
    result = run(tmp_path, BOOK, usual_job(score={"current_cutoff": 640}, scenarios={}))
    best = one(result, "cutoffs", is_chosen=True)
    assert (best["status"], best["cutoff"], best["accept_sql"], best["near_optimal_low"]) == ("no_payoffs", *[None] * 3)
    assert one(result, "score_quality")["auc"] > 0.7
    assert len(rows(result, "profit_curve")) > 50
    with pytest.raises(sqlcut.InputError, match=r"no_payoffs.*good_accepted"):
        sqlcut.apply(BOOK, result, to=tmp_path / "decided.csv", despite=["no_payoffs"])
    today = sqlcut.apply(BOOK, result, to=tmp_path / "decided.csv", method="current")
    assert today.counts["accept"] == (BOOK["points"] >= 640).sum()


def test_rejects_need_their_multiplier(tmp_path):
    with pytest.raises(sqlcut.InputError, match=r"rejects.odds_multiplier is missing.*odds_multiplier = 2"):
        run(tmp_path, BOOK, usual_job(rejects={"when": "not bad and luck < 0.1"}))


def test_both_limits_on_the_accept_rate_are_of_all_applicants(tmp_path):
    book = BOOK.with_columns(points=pl.when(luck > 0.2).then("points"))
    result = run(
        tmp_path, book, usual_job(constraints={"min_accept_rate": 0.45, "max_accept_rate": 0.5}), only=["cutoffs"]
    )
    row = one(result, "cutoffs", is_chosen=True)
    assert row["status"] == "ok"
    assert 0.45 <= (book["points"] >= row["cutoff"]).sum() / len(book) <= 0.5


def test_a_knockout_that_lacks_its_input_in_the_book_must_say_what_then(tmp_path):
    book = BOOK.with_columns(
        dti=pl.when(luck < 0.05).then(None).when(luck < 0.1).then(float("nan")).otherwise(50 * luck)
    )
    with pytest.raises(sqlcut.InputError, match=r'high = { when = "dti > 40", when_missing = "pass" }'):
        run(tmp_path, book, usual_job(knockouts={"high": "dti > 40"}))
    for choice, stopped in (("pass", luck > 0.8), ("decline", (luck > 0.8) | (luck < 0.1))):
        result = run(tmp_path, book, usual_job(knockouts={"high": {"when": "dti > 40", "when_missing": choice}}))
        row = one(result, "cutoffs")
        accepted = len(book.filter(~stopped, pl.col("points") >= row["cutoff"]))
        assert one(result, "waterfall", name="high")["accounts"] == len(book.filter(stopped))
        assert ask(tmp_path / "accounts.parquet", f"select count(*) from source where {row['accept_sql']}") == (
            accepted,
        )
        assert sqlcut.apply(book, result, to=tmp_path / "decided.csv").counts["accept"] == accepted == row["accepted"]


def test_nan_in_an_outcome_is_missing(tmp_path):
    book = BOOK.with_columns(days=pl.when(luck < 0.02).then(float("nan")).when(bad).then(120.0).otherwise(0.0))
    result = run(tmp_path, book, usual_job({"bad": "days > 90"}), only=["exclusions"])
    assert one(result, "exclusions", reason="missing_outcome")["accounts"] == len(book.filter(luck < 0.02))


def test_the_summary_tells_no_small_segments_outcome_and_names_what_a_rate_is_of(tmp_path):
    book = BOOK.with_columns(region=pl.when(pl.col("id") == 0).then(pl.lit("alone")).otherwise("region"), weight=2.5)
    result = run(tmp_path, book, usual_job({"segments": ["region"], "weight": "weight"}))
    assert "alone" not in result.summary + str(warned(result))
    assert "of a weight of 10,000 in 4,000 accounts" in result.summary
