"""Knock-outs: every figure is of the whole policy, and every applicant is in the waterfall."""

import duckdb
import numpy as np
import polars as pl
import pytest
import unfinished
from jobs import TINY_BUCKETS, ask, job_for, one, rows, run
from polars.testing import assert_frame_equal
from strategies import Book, draw, strategy_job
from usual import warned

import sqlcut


@pytest.mark.parametrize(("no_score", "engine"), [("reject", {}), ("accept", TINY_BUCKETS), ("exclude", TINY_BUCKETS)])
def test_every_figure_is_of_the_whole_policy(tmp_path, no_score, engine):
    limit = 0.11 if no_score == "accept" else 0.06
    frame = draw(900).with_columns(group=pl.col("month") % 2)
    job = strategy_job(
        no_score,
        columns={"segments": ["shop"], "period": "month", "protected": ["group"]},
        points={"current_cutoff": -0.4},
        cutoffs={"methods": ["all"]},
        constraints={"max_loss_rate": limit},
        compare={"pools": 20},
        engine=engine,
    )
    result, source = run(tmp_path, frame, job), tmp_path / "accounts.parquet"
    for row in (row for row in rows(result, "cutoffs") if row["policy"]):
        accepted = f"coalesce({row['accept_sql']}, false)"
        paid = f"sum(weight * if({accepted}, if(bad, -0.7 * lent, 0.3 * lent - 5), if(bad, 0.5, -1)))"
        found = ask(
            source, f"select sum(weight), sum(weight * {accepted}::int), {paid} from source where {row['rows_sql']}"
        )
        assert found == pytest.approx((row["applicants"], row["accepted"], row["profit"]))
        assert ("enquiries" in row["accept_sql"]) == (row["method"] != "current" and row["accept_sql"] != "false")

    book, held = Book(frame), Book(frame, held=True)
    chosen, today = (
        one(result, "cutoffs", score="points", segment="all", method=m) for m in ("constrained", "current")
    )
    tried = np.array([book.accepts("points", threshold, no_score) for threshold in book.scores["points"]])
    counted = book.counted(no_score, "points")
    assert chosen["profit"] == pytest.approx(
        book.profit(tried, counted)[book.meets(job["constraints"], tried, counted)].max()
    )
    assert chosen["binding_constraint"] == "max_loss_rate"
    shared = [row["accept_sql"] for row in rows(result, "allocation", score="points")]
    loss_rate = "sum(weight * bad::int * (0.7 * lent + 0.5)) / sum(weight * lent)"
    assert ask(source, f"select {loss_rate} from source where not held and ({' or '.join(shared)})")[0] <= limit

    sqlcut.apply(source, result, to=tmp_path / "decided.parquet", score="points")
    decided = pl.read_parquet(tmp_path / "decided.parquet").with_columns(pl.col("reason").fill_null("accepted"))
    steps = rows(result, "waterfall", score="points")
    assert [step["name"] for step in steps] == ["high_dti", "busy", "no_score", "below_cutoff", "accepted"]
    for prefix, sample in (("", book), ("holdout_", held)):
        applied = decided.filter(held=bool(prefix))
        for step in steps:
            own = (applied["reason"] == step["name"]).to_numpy()
            assert set(applied.filter(own)["decision"]) <= {step["decision"]}
            figures = [own.sum(), *(sample.weight[own] @ values[own] for values in (own, sample.bad, sample.margin))]
            assert [step[prefix + name] for name in ("accounts", "applicants", "bads", "profit")] == pytest.approx(
                figures
            )
        for step, other in zip(steps, ("busy", "high_dti"), strict=False):
            hits, score = sample.hits[step["name"]], sample.scores["points"]
            sole = hits & ~sample.hits[other]
            decides = sole & np.where(np.isnan(score), no_score == "accept", score >= chosen["cutoff"])
            figures = [sample.weight @ hits, sample.weight @ sole, -(sample.weight * sample.margin) @ decides]
            assert [step[prefix + name] for name in ("hits", "sole_hits", "saves")] == pytest.approx(figures)
    assert steps[1]["nulls_passed"] == frame.filter(pl.col("enquiries").is_null(), held=False)["weight"].sum()

    sqlcut.apply(source, result, to=tmp_path / "today.parquet", score="points", method="current")
    old, new = (pl.read_parquet(tmp_path / f"{name}.parquet")["decision"] == "accept" for name in ("today", "decided"))
    assert frame.filter(old, held=False)["weight"].sum() == pytest.approx(today["accepted"])
    assert today["holdout_profit"] == pytest.approx(
        held.profit(old.filter(frame["held"]).to_numpy(), held.counted(no_score, "points"))
    )
    swaps = result.table("swap_sets").filter(comparison="current_vs_chosen", segment="all")
    assert swaps.filter(cell="swap_out")["accounts"].item() == (old & ~new & ~frame["held"]).sum()
    assert swaps["profit_change"].sum() == pytest.approx(chosen["profit"] - today["profit"])
    pair = result.table("swap_sets").filter(comparison="champion_vs_challenger")
    assert pair["accounts"].sum() == book.counted("exclude", "points", "risk").sum()
    for method, accepts in (("current", old), ("constrained", new)):
        rate = one(result, "applicant_fairness", rule=method, score="points", segment_by="all", protected_group="1")
        assert rate["accepted"] == pytest.approx(frame.filter(accepts, held=False, group=1)["weight"].sum())
    periods = result.table("stability").filter(score="points")
    assert periods["profit"].sum() == pytest.approx(chosen["profit"] + chosen["holdout_profit"])


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
def test_with_outcomes_that_are_not_known(tmp_path, engine):
    frame = unfinished.draw(declined_below=-0.8, months=30)
    job = unfinished.job_of(
        score={"current_cutoff": 610},
        knockouts={"large": {"when": "lent > 700", "is_new": True}},
        rejects={"when": "declined", "odds_multiplier": 2},
        backtest={"every": "year"},
        refer={"cost": 0.05, "approves_good": 0.9, "approves_bad": 0.3},
        engine=engine,
    )
    result = run(tmp_path, frame, job)
    plain = run(tmp_path, frame, job | {"knockouts": {}, "backtest": None, "refer": None}, only=["cutoffs"])
    steps, today = result.table("waterfall"), one(result, "cutoffs", method="current")
    assert steps["applicants"].sum() == pytest.approx(len(frame))
    assert steps["accounts"][0] == (frame["lent"] > 700).sum()
    assert 0.2 < steps["inferred_share"][0] < 1
    # Today's policy lacks the new knock-out, so it differs from the plain job's only by the risk model's shift.
    assert today["accepted"] == pytest.approx(one(plain, "cutoffs", method="current")["accepted"])
    assert today["profit"] == pytest.approx(one(plain, "cutoffs", method="current")["profit"], rel=0.02)
    assumed = one(result, "reject_sensitivity", is_assumed=True)
    assert assumed["current_profit"] == pytest.approx(today["profit"])
    assert result.table("backtest")["profit_current"].sum() == pytest.approx(today["profit"])
    assert result.table("backtest")["profit_accept_all"].sum() == pytest.approx(today["profit_accept_all"])
    assert one(result, "refer_bands")["gain_over_cutoff"] > 0


def test_counts_as_weights_equal_the_raw_rows(tmp_path):
    summed = draw(300).with_columns(weight=pl.col("month"))
    raw = summed[np.repeat(np.arange(len(summed)), summed["weight"])].with_columns(weight=1)
    job = strategy_job(
        columns={"weights_are": "counts"},
        points={"band_edges": [-0.5, 0.5]},
        risk={"band_edges": [0]},
        refer={"cost": 5, "approves_good": 0.9, "approves_bad": 0.3, "max_share": 0.2},
        matrix={"rows": "points", "columns": "risk"},
    )
    unfinished.same_tables(run(tmp_path, raw, job), run(tmp_path, summed, job))


def test_per_loan_rules_come_after_the_knockouts(tmp_path):
    frame = draw(1500).drop_nulls("points").with_columns(p=1 / (1 + (-1.3 - pl.col("points")).exp()))
    job = strategy_job(
        columns={"protected": ["shop"]},
        scores={"p": {"column": "p", "higher_is": "better", "kind": "probability_good"}},
        rules={"score": "p", "methods": ["per_loan"], "splits": 0},
        fairness={"special_purpose_group": "month = 1", "target_ratio": 1},
        knockouts={"high_dti": "dti > 30 - 6 * (month = 1)::int"},
    )
    result = run(tmp_path, frame, job)
    assert one(result, "special_purpose")["ratio_after"] == pytest.approx(1, abs=0.02)
    for rule in rows(result, "rules"):
        to = tmp_path / "decided.parquet"
        applied = sqlcut.apply(tmp_path / "accounts.parquet", result, to=to, rule=rule["rule"])
        assert applied.reasons["high_dti"] == (frame["dti"] > 30 - 6 * (frame["month"] == 1).cast(int)).sum()
        trained = pl.read_parquet(to).filter(held=False)
        assert (rule["accounts"], rule["accepted"]) == (len(trained), trained.filter(decision="accept")["weight"].sum())
    with pytest.raises(sqlcut.InputError, match="no premium reaches"):
        run(tmp_path, frame, job | {"knockouts": {"most": "month = 1 and dti > 5"}})


def test_names_and_parameters_stay_text(tmp_path):
    name, frame = "O'Brien {{ 1 }} =1+1", draw(200).with_columns(shop=pl.col("shop").replace("a", "it's"))
    job = strategy_job(params={"shop": "it's"}, knockouts={name: {"when": "shop = ${shop}"}})
    result = run(tmp_path, frame, job)
    applied = sqlcut.apply(tmp_path / "accounts.parquet", result, to=tmp_path / "decided.csv", score="risk")
    step = one(result, "waterfall", score="risk", name=name)
    assert applied.reasons[name] == step["accounts"] + step["holdout_accounts"] == (frame["shop"] == "it's").sum()


def test_a_rule_that_hits_no_one_or_everyone_earns_a_warning(tmp_path):
    sections = {
        "refer": {"cost": 1, "approves_good": 1, "approves_bad": 0},
        "matrix": {"rows": "points", "columns": "risk"},
    }
    knockouts = {"never": "dti > 100", "always": "dti >= 0", "typo": "shop = 'A'"}
    job = strategy_job(columns={"segments": ["shop"], "period": "month"}, knockouts=knockouts, **sections)
    warnings = warned(run(tmp_path, draw(200), job | {"alerts": {"allow": ["all_knocked_out", "unmatched_label"]}}))
    assert "never, typo hit none of the 200" in warnings["idle_knockout"]
    assert "knockouts.always declines all 200" in warnings["all_knocked_out"]
    assert "knockouts.typo looks for 'A'" in warnings["unmatched_label"]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"knockouts": {"high": "dti"}}, "knockouts.high must be true/false"),
        ({"knockouts": {"late": "bad or dti > 30"}}, 'knockouts.late uses "bad", from which the outcome'),
        ({"knockouts": {"a": "shop = 'a'"}, "columns": {"protected": ["shop"]}}, 'protected attribute "shop"'),
        ({"knockouts": {"accepted": "dti > 30"}}, '"accepted" cannot name a knock-out'),
        ({"points": {"current_cutoff": 0}, "cutoffs": {"use": "current"}}, "leaves out the knock-outs marked is_new"),
        ({"rules": {"high_dti": "dti > 25"}}, r"goes under \[knockouts\]"),
    ],
)
def test_refusals(tmp_path, sections, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, draw(50), strategy_job(**sections))


def test_a_flag_is_checked_beyond_the_first_rows(tmp_path):
    data = {"risk": np.arange(20_000), "bad": np.arange(20_000) % 3 == 0, "flag": np.arange(20_000) % 2}
    result = run(tmp_path, data, knockouts={"kind": "flag"}, only=["waterfall"])
    assert one(result, "waterfall", step=1)["accounts"] == 10_000
    data["flag"][-1] = 7
    with pytest.raises(sqlcut.InputError, match="holds other numbers"):
        run(tmp_path, data, job_for(knockouts={"kind": "flag"}))


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
def test_at_accept_rate_prices_the_added_accounts(tmp_path, engine):
    frame = draw()
    result, book = run(tmp_path, frame, strategy_job(engine=engine)), Book(frame)
    chosen = one(result, "cutoffs", score="risk")
    with duckdb.connect(result.path / "sqlcut.duckdb", read_only=True) as connection:

        def asked(arguments):
            return connection.sql(f"from at_accept_rate('risk', {arguments})").pl().row(0, named=True)

        more, beyond, between = asked(chosen["accept_rate"] + 0.05), asked(1), asked("0.5, from_rate := 0.3")
        with pytest.raises(duckdb.Error, match="rate must lie between 0 and 1"):
            asked(65)
    assert more["from_cutoff"] == chosen["cutoff"] and 0.3 <= between["from_accept_rate"] < 0.31
    for row in (more, between):
        added = book.accepts("risk", -row["cutoff"], "reject") & ~book.accepts("risk", -row["from_cutoff"], "reject")
        weight = book.weight * added
        figures = (weight.sum(), weight @ book.bad / weight.sum(), weight @ book.margin)
        assert (row["added"], row["added_bad_rate"], row["added_profit"]) == pytest.approx(figures)
        assert 0 <= row["accept_rate"] - row["requested_rate"] < 0.02
    assert (beyond["is_reached"], beyond["policy"]) == (False, "accept_all")


def test_lending_club(tmp_path, public_data):
    """The values were worked out independently, from the loans of before 2011."""
    job = {
        "source": {"where": "issue_d < date '2011-01-01'"},
        "columns": {
            "bad": "loan_status like '%Charged Off%'",
            "profit": "total_pymnt - funded_amnt * (1 + 0.03 * term / 24)",
        },
        "scores": {"fico": {"column": "fico_range_low", "higher_is": "better", "current_cutoff": 700}},
        "knockouts": {"high_dti": "dti > 25", "busy": {"when": "inq_last_6mths > 6", "when_missing": "pass"}},
        "cutoffs": {"use": "current"},
    }
    steps = run(tmp_path, public_data / "lending_club_2007_2011.parquet", job, only=["waterfall"]).table("waterfall")
    assert steps.select("applicants", "bads").rows() == [(152, 38), (405, 148), (0, 0), (8279, 1615), (11978, 1333)]
    assert steps["profit"].to_list() == pytest.approx(
        [-22_215.28, -384_477.16, 0, 4_059_956.41, 4_996_856.05], abs=0.01
    )
    assert steps.select("hits", "nulls_passed").row(1) == (422, 29)


@pytest.mark.parametrize(
    "sections",
    [
        {"knockouts": {"out": "is_out"}},
        {"score": {"column": "case when not is_out then risk end", "no_score": "reject"}},
    ],
    ids=["knocked_out", "no_score"],
)
def test_those_whom_no_cutoff_decides_do_not_sway_a_method(tmp_path, sections):
    """They are three in four, and their losses are three times as large."""
    random = np.random.default_rng(1)
    bad, is_out = random.random(2000) < 0.2, np.arange(2000) >= 500
    lent = random.uniform(1, 2, 2000) * np.where(is_out & bad, 3, 1)
    frame = pl.DataFrame({"risk": random.normal(60 * bad, 50).round(), "bad": bad, "is_out": is_out, "lent": lent})
    shared = {
        "columns": {"exposure": "lent"},
        "scenarios": {"base": {"good_accepted": "lent", "bad_accepted": "-3 * lent", "good_rejected": "-0.1 * lent"}},
        "cutoffs": {"methods": ["normal", "kernel", "roc_tangent"]},
        "pricing": {},
        "only": ["fits", "cutoffs", "pricing"],
    }
    alone, among = run(tmp_path, frame.filter(~is_out), **shared), run(tmp_path, frame, **shared, **sections)
    for table, columns in {
        "fits": ["cutoff", "cutoff_se", "cost_ratio", "good_bandwidth", "profit_per_applicant_se", "status"],
        "cutoffs": ["cutoff", "iso_performance_slope", "status"],
        "pricing": ["default_cost", "break_even_rate"],
    }.items():
        assert_frame_equal(among.table(table)[columns], alone.table(table)[columns], rel_tol=1e-9)
