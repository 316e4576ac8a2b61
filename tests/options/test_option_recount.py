"""The table `options`, its `decision_sql` and `apply` against a recount."""

import datetime
import itertools
import json

import numpy as np
import polars as pl
import pytest
import unfinished
from jobs import TINY_BUCKETS, one, rows, run
from option_support import DIRECTIONS, REFER, by_sql, decisions, figures, random_options, shares
from scipy import stats
from strategies import draw, strategy_job

import sqlcut
from sqlcut.job.warning_codes import CODES

LIMITS = {"max_bad_rate": 0.17, "min_accept_rate": 0.2}


def book(seed, digits=2):
    frame = draw(700, seed, digits)
    return frame.with_columns(shop=pl.when(pl.int_range(700) % 5 > 0).then("shop"))


def job_with(no_score, options, **sections):
    columns = {"segments": ["shop"]} | sections.pop("columns", {})
    sections = {"refer": REFER, "options": options, "cutoffs": {"bands": 4}} | sections
    return strategy_job(no_score, columns, {"current_cutoff": 0.5}, **sections)


def assert_recounted(result, frame, no_score):
    """Gives each option's decisions."""
    table = rows(result, "options")
    decided = {row["option"]: decisions(frame, row, no_score) for row in table}
    for row in table:
        expected = figures(frame, decided[row["option"]], decided["today"])
        assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-7), row["option"]
        assert by_sql(frame, row["decision_sql"]) == list(decided[row["option"]]), row["option"]
    assert sum(row["is_recommended"] for row in table) == 1
    return decided


@pytest.mark.parametrize(
    ("seed", "no_score", "sections"),
    [
        (0, "reject", {"constraints": LIMITS}),
        (1, "accept", {"engine": TINY_BUCKETS}),
        (2, "exclude", {"engine": TINY_BUCKETS, "constraints": {"max_loss_rate": 0.08}}),
    ],
)
def test_random_options_equal_a_recount(tmp_path, seed, no_score, sections):
    frame, options = book(seed), random_options(np.random.default_rng(seed), 8)
    matrix = {"rows": "points", "columns": "risk"}
    result = run(tmp_path, frame, job_with(no_score, options, matrix=matrix, **sections))
    decided = assert_recounted(result, frame, no_score)
    assert {"today", "points", "risk", "matrix", *options} <= decided.keys()
    assert {"accept", "refer", "reject"} <= set(decided["option 3"])

    for name, keys in options.items():
        row = one(result, "options", option=name)
        rule = json.loads(row["rule_json"])
        if isinstance(keys.get("cutoff"), dict):
            assert {label: rule["segments"]["cutoffs"][label]["accept"] for label in keys["cutoff"]} == keys["cutoff"]
        elif "cutoff" in keys:
            assert rule["cutoff"]["accept"] == keys["cutoff"]
        else:
            assert row["status"] == "ok"
    for row in rows(result, "options"):
        limits = sections.get("constraints", {}) | {"max_refer_rate": REFER["max_share"]}
        is_over = [(row[key[4:]] - limit) * (1 if key[:3] == "max" else -1) > 1e-9 for key, limit in limits.items()]
        assert row["status"] == ("breaks_limit" if any(is_over) else "ok"), row["option"]
    for name in ("today", "matrix", "option 3", "option 7"):
        sqlcut.apply(frame, result, to=tmp_path / "decided.parquet", option=name, despite=list(CODES))
        assert pl.read_parquet(tmp_path / "decided.parquet")["decision"].to_list() == list(decided[name]), name


@pytest.mark.parametrize(("no_score", "engine"), [("exclude", {}), ("accept", TINY_BUCKETS), ("reject", {})])
def test_one_score_is_measured_from_its_bins_without_a_scan(tmp_path, no_score, engine):
    frame, stages = book(3).with_columns(enquiries=0), []
    job = job_with(no_score, {}, columns={"segments": []}, knockouts={"high_dti": "dti > 30"}, engine=engine)
    del job["scores"]["risk"]
    result = sqlcut.run(job, tmp_path, source=frame, report=False, progress=stages.append)
    assert list(assert_recounted(result, frame, no_score)) == ["today", "points", "points_refer"]
    assert "Measuring the options" not in stages


@pytest.mark.parametrize("lacks_scores", [False, True])
def test_what_rejection_pays_counts_for_those_without_a_score_too(tmp_path, lacks_scores):
    frame, stages = book(3).with_columns(enquiries=0, dti=0), []
    frame = frame if lacks_scores else frame.drop_nulls("points")
    job = job_with("exclude", {}, columns={"segments": []}, knockouts={})
    del job["scores"]["risk"]
    assert_recounted(sqlcut.run(job, tmp_path, source=frame, report=False, progress=stages.append), frame, "exclude")
    assert ("Measuring the options" in stages) == lacks_scores


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS | {"buckets": 4}])
def test_what_is_left_to_the_search_earns_most_within_limits_on_the_whole_book(tmp_path, engine):
    frame = draw(900, 4, digits=1).with_columns((pl.col("points") * 2).round() / 2)
    keys = {"score": "points", "segment_by": "shop"}
    options = {
        "free": keys | {"refer": True},
        "pinned": keys | {"refer": True, "cutoff": {"a": 0.75}},
        "half": keys | {"cutoff": {"b": 0.25}},
    }
    result = run(
        tmp_path, frame, job_with("reject", options, constraints=LIMITS | {"max_bad_rate": 0.12}, engine=engine)
    )

    training = frame.filter(held=False)
    bad, weight, lent, points = (training[name].to_numpy() for name in ("bad", "weight", "lent", "points"))
    passes = ((training["dti"] <= 30) & (training["enquiries"].fill_null(0) <= 3)).to_numpy()
    base = np.where(bad, 0.5, -1)
    margin = np.where(bad, -0.7 * lent, 0.3 * lent - 5) - base

    def bands(shop, accept=None, refers=True):
        cuts, is_in = [np.inf, *np.unique(points[~np.isnan(points)])], passes & (training["shop"] == shop).to_numpy()
        for high in cuts if accept is None else [accept]:
            for low in [high, *(cut for cut in cuts if cut < high and refers)]:
                decided = np.select([is_in & (points >= high), is_in & (points >= low)], ["accept", "refer"], "")
                share, referred = weight * shares(decided, bad), weight @ (decided == "refer")
                yield np.array([share @ margin - REFER["cost"] * referred, share.sum(), share @ bad, referred])

    def best(first, second):
        return weight @ base + max(
            profit
            for profit, accepted, bads, referred in map(sum, itertools.product(first, second))
            if bads <= 0.12 * accepted and accepted >= 0.2 * weight.sum() and referred <= 0.25 * weight.sum()
        )

    expected = {
        "free": best(bands("a"), bands("b")),
        "pinned": best(bands("a", 0.75), bands("b")),
        "half": best(bands("a", refers=False), bands("b", 0.25, refers=False)),
    }
    assert {name: one(result, "options", option=name)["profit"] for name in options} == pytest.approx(expected)


def test_the_chance_of_meeting_a_limit_and_the_fairness_of_every_option(tmp_path):
    frame = book(5).with_columns(weight=1.0, sex=pl.when(pl.col("points") + pl.col("month") > 2).then(1).otherwise(0))
    options = random_options(np.random.default_rng(5), 8)
    job = job_with("reject", options, columns={"protected": ["sex"]}, constraints={"max_loss_rate": 0.07})
    result = run(tmp_path, frame, job)
    training = frame.filter(held=False)
    bad, lent, sex = (training[name].to_numpy() for name in ("bad", "lent", "sex"))
    for row in rows(result, "options"):
        decided = decisions(training, row, "reject")
        excess = shares(decided, bad) * (bad * (0.7 * lent + 0.5) - 0.07 * lent)
        # Two books of this size differ by twice the variance of one. The table's figure rests on 40,000 draws.
        chance = stats.norm.cdf(-excess.sum() / np.sqrt(2 * len(excess) * excess.var()))
        assert row["chance_within_limits"] == pytest.approx(chance, abs=0.01), row["option"]
        rates = [[is_in[sex == k].mean() for k in (0, 1)] for is_in in (decided == "accept", decided != "reject")]
        assert row["adverse_impact_ratio"] == pytest.approx(min(min(own) / max(own) for own in rates)), row["option"]
    low = {row["option"] for row in rows(result, "options") if row["adverse_impact_ratio"] < 0.8}
    assert len(low) > 8
    assert low - {"today"} <= {row["option"] for row in rows(result, "warnings", code="adverse_impact")}
    assert "adverse_impact" in json.loads(one(result, "options", option="today")["doubts"])
    assert set(DIRECTIONS) | set(options) <= set(result.table("applicant_fairness")["option"])


def test_with_rejects_the_yardstick_is_who_was_really_lent_to(tmp_path):
    frame = unfinished.draw(1500, declined_below=-0.7)
    rejects = {"when": "declined", "odds_multiplier": 2}
    job = unfinished.job_of(score={"current_cutoff": 560}, rejects=rejects, options={"round": {"cutoff": 600}})
    result = run(tmp_path, frame, job)
    completed = unfinished.completed(frame, multiplier=2)
    q, is_booked, is_accepted = (
        completed["q"].to_numpy(),
        ~frame["declined"].to_numpy(),
        frame["points"].to_numpy() >= 600,
    )
    margin = 1 - 5 * q
    assert result.table("options")["option"].to_list() == ["as_decided", "round", "points"]
    decided, own = one(result, "options", is_yardstick=True), one(result, "options", option="round")
    assert (decided["accepted"], own["swap_in"], own["swap_out"]) == pytest.approx(
        (is_booked.sum(), (is_accepted & ~is_booked).sum(), (is_booked & ~is_accepted).sum())
    )
    # The recount fits the logit by another routine.
    assert decided["profit"] == pytest.approx(margin @ is_booked, rel=1e-4)
    assert own["profit_vs_today"] == pytest.approx(margin @ is_accepted - margin @ is_booked, rel=1e-4)
    with pytest.raises(sqlcut.InputError, match="as_decided is what was decided, and so has no rule"):
        sqlcut.apply(frame, result, to=tmp_path / "decided.csv", option="as_decided")


def test_a_per_loan_rule_is_an_option(tmp_path):
    frame = draw(700, 6).drop_nulls("points").with_columns(pd=1 / (1 + (1.3 + 1.1 * pl.col("points")).exp()))
    job = job_with("exclude", {"each": {"rule": "score_per_loan"}}, columns={"segments": []})
    job["scores"] = {"pd": {"column": "pd", "higher_is": "riskier", "kind": "probability_bad", "current_cutoff": 0.1}}
    result = run(tmp_path, frame, job | {"rules": {"score": "pd", "methods": ["per_loan"], "splits": 0}})
    pd, lent = frame["pd"].to_numpy(), frame["lent"].to_numpy()
    pays, passes = (1 - pd) * (0.3 * lent - 4) > pd * (0.7 * lent + 0.5), frame["dti"].to_numpy() <= 30
    decided = np.where(pays & passes & ~(frame["enquiries"].to_numpy() > 3), "accept", "reject")
    expected = figures(frame, decided, np.where(passes & (pd <= 0.1), "accept", "reject"))
    row = one(result, "options", option="each")
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert by_sql(frame, row["decision_sql"]) == list(decided)
    sqlcut.apply(frame, result, to=tmp_path / "decided.parquet", option="each", despite=["gain_is_luck"])
    assert pl.read_parquet(tmp_path / "decided.parquet")["decision"].to_list() == list(decided)


def test_a_gain_and_a_limit_are_as_unsure_as_the_bads_that_are_inferred(tmp_path):
    """Few loans have reached the end of the window, so the model's error dwarfs the luck of so many young ones."""
    frame = unfinished.draw(20_000)
    frame = frame.filter((pl.col("opened") > datetime.date(2023, 9, 1)) | (pl.int_range(pl.len()) % 30 == 0))
    sections = {"options": {"round": {"cutoff": 660}}, "constraints": {"max_bad_rate": 0.5}}
    job = unfinished.job_of(score={"current_cutoff": 0}, **sections)
    own = one(run(tmp_path, frame, job), "options", option="round")
    q, is_taken = unfinished.completed(frame)["q"].to_numpy(), frame["points"].to_numpy() >= 660
    assert own["profit_vs_today_se"] > 2 * np.sqrt((1 + 15 * q[~is_taken]).sum())
    luck = np.sqrt(own["bad_rate"] * (1 - own["bad_rate"]) / own["accepted"])
    job["constraints"] = {"max_bad_rate": own["bad_rate"] + 2.33 * luck}
    assert 0.5 < one(run(tmp_path, frame, job), "options", option="round")["chance_within_limits"] < 0.95
