"""Fairness over all applicants and for every rule, against the decisions of `apply`."""

import numpy as np
import polars as pl
import pytest
from jobs import one, run
from unfinished import AS_OF, draw, job_of
from usual import usual, usual_job, warned

from sqlcut.analyst.applying import apply

PROTECTED = {"protected": ["origin"]}
FAIRNESS = ["fairness", "applicant_fairness", "warnings"]


def book(size=3000):
    return usual(size).with_columns(origin=pl.when(pl.col("id") % 2 == 0).then(pl.lit("a")).otherwise(pl.lit("b")))


def assert_as_applied(result, folder, frame):
    """`frame` holds the applicants that count, with their weight `w`. Returns the rules that were checked."""
    frame.write_parquet(folder / "applicants.parquet")
    table = result.table("applicant_fairness")
    rules = table.partition_by("rule", "rule_type", "score", "scenario", "segment_by", as_dict=True)
    for (rule, kind, score, scenario, segment_by), groups in rules.items():
        options = {"score": score, "scenario": scenario, "segment_by": None if segment_by == "all" else segment_by}
        options |= {"shared_limit": True} if rule == "shared_limit" else {"method": rule}
        options = {"rule": rule} if kind == "per_loan" else options
        options["despite"] = ["gain_is_luck", "breaks_limits_on_holdout"]
        if kind == "as_decided":
            decided = frame.with_columns(decision=pl.when(~pl.col("declined")).then(pl.lit("accept")))
        else:
            applied = apply(folder / "applicants.parquet", result, to=folder / "to.parquet", **options)
            decided = pl.read_parquet(applied.path)
        for group in groups.to_dicts():
            for prefix, is_held in (("", False), ("holdout_", True)):
                own = decided.filter(origin=group["protected_group"], is_held=is_held)
                rate = own.filter(decision="accept")["w"].sum() / own["w"].sum() if len(own) else None
                assert (group[f"{prefix}accounts"] or 0, group[f"{prefix}accept_rate"]) == pytest.approx(
                    (len(own), rate)
                )
    return {(rule, segment_by) for rule, _, _, _, segment_by in rules}


def test_a_group_that_often_has_no_score(tmp_path):
    # Both groups have 45 safe and 5 hopeless applicants in 50, but 40% of b have no score.
    rows = [("a", 700, False)] * 90 + [("a", 500, True)] * 10 + [("b", 700, False)] * 54 + [("b", 500, True)] * 6
    rows += [("b", None, False)] * 40
    frame = pl.DataFrame(rows, schema=["origin", "points", "bad"], orient="row")
    ratios = {"exclude": 0.6, "reject": 0.6, "accept": 1}
    scores = {name: {"column": "points", "higher_is": "better", "no_score": name} for name in ratios}
    result = run(tmp_path, frame, usual_job(PROTECTED, scores=scores), only=FAIRNESS)
    found = result.table("applicant_fairness").filter(protected_group="b")
    assert dict(found.select("score", "adverse_impact_ratio").rows()) == pytest.approx(ratios)
    assert "under 1 of the chosen whole-book cut-offs, and as low as 0.600 for 'b'" in warned(result)["adverse_impact"]
    said = result.table("warnings").filter(code="adverse_impact")
    assert dict(said.select("option", "effect").rows()) == dict.fromkeys(["exclude", "reject"], "stops_approval")
    assert one(result, "fairness", score="exclude", protected_group="b")["adverse_impact_ratio"] == pytest.approx(1)


def test_segment_cutoffs_that_track_a_group_are_warned_of_but_a_method_that_was_not_chosen_is_not(tmp_path):
    frame = book().with_columns(
        pl.when(origin="b").then(pl.col("points").clip(None, 750)).otherwise("points"),
        shop="origin",
        loss=pl.when(origin="a").then(-200).otherwise(-1500),
    )
    job = usual_job(PROTECTED | {"segments": ["shop"]}, {"current_cutoff": 760})
    job["scenarios"]["base"]["bad_accepted"] = "loss"
    result = run(tmp_path, frame, job, only=FAIRNESS)
    chosen = result.table("applicant_fairness").filter("is_chosen")
    ratios = dict(chosen.group_by("segment_by").agg(pl.col("adverse_impact_ratio").min()).rows())
    assert ratios["all"] > 0.85 and ratios["shop"] < 0.5
    today = one(result, "applicant_fairness", rule="current", segment_by="all", protected_group="b")
    assert (today["adverse_impact_ratio"], today["is_chosen"]) == (0, False)
    warning = one(result, "warnings", code="adverse_impact")
    assert "max_profit by shop" in warning["message"] and warning["effect"] == "informs"


def test_every_rule_counts_whom_apply_accepts(tmp_path):
    place = pl.col("id")
    frame = book().with_columns(
        p=pl.when(place % 13 > 0).then(1 / (1 + np.exp(1.9 + 1.1 * (pl.col("points") - 650) / 50))),
        points=pl.when(place % 11 == 0).then(float("nan")).when(place % 14 > 0).then("points"),
        bad=pl.when(place % 17 > 0).then("bad"),
        w=(place % 5).cast(pl.Float64) / 2,
        # One segment is only in the holdout, one only among those with no outcome, and one is NULL.
        region=pl.when(pl.col("is_held") & (place < 300))
        .then(pl.lit("new"))
        .when(place % 34 == 0)
        .then(pl.lit("O'Brien"))
        .when(pl.col("region") != "west")
        .then("region"),
        is_old=pl.col("age") > 18,
    )
    job = usual_job(
        PROTECTED | {"segments": ["region", "is_old"], "holdout": "is_held", "weight": "w"},
        {"no_score": "accept", "current_cutoff": 640},
        constraints={"max_accept_rate": 0.5},
        rules={"score": "p", "methods": ["per_loan"], "splits": 0},
    )
    job["scores"]["p"] = {"column": "p", "higher_is": "riskier", "kind": "probability_bad"}
    checked = assert_as_applied(run(tmp_path, frame, job), tmp_path, frame.filter(pl.col("w") > 0))
    methods = {(rule, by) for rule in ("max_profit", "constrained", "current") for by in ("all", "region", "is_old")}
    assert checked == methods | {("shared_limit", "region"), ("shared_limit", "is_old"), ("score_per_loan", "all")}


@pytest.mark.parametrize("young", ["project", "exclude"])
def test_young_and_declined_applicants_count_once_and_later_ones_not_at_all(tmp_path, young):
    frame = draw(declined_below=-0.8).with_columns(origin="region", is_held=False, w=1.0)
    as_of = AS_OF.replace(year=2023, month=10)
    job = job_of(
        columns=PROTECTED, maturity={"young": young, "as_of": as_of}, rejects={"when": "declined", "odds_multiplier": 1}
    )
    assert assert_as_applied(run(tmp_path, frame, job), tmp_path, frame.filter(pl.col("opened") <= as_of))


def test_a_reweighted_scenario_weighs_the_groups_as_it_does_the_cutoffs(tmp_path):
    frame = book().with_columns(points=pl.when(~pl.col("bad") | (pl.col("id") % 3 > 0)).then("points"))
    job = usual_job(PROTECTED, alerts={"allow": ["biased_exclusions"]})
    job["scenarios"]["base"]["bad_rate"] = 0.1
    result = run(tmp_path, frame, job, only=[*FAIRNESS, "cutoffs"])
    chosen = one(result, "cutoffs")
    for table, applicants in (("fairness", chosen["applicants"]), ("applicant_fairness", len(frame))):
        totals = result.table(table).select("accepted", "applicants").sum().row(0)
        assert totals == pytest.approx((chosen["accepted"], applicants))
