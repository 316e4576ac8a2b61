"""Per-loan rules through whole runs, recounted from the SQL that they publish."""

from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest
from some_tables import some_tables

import sqlcut

RULES = ["rules", "rule_performance"]
METHODS = ["fixed", "per_loan", "mu", "mu_smooth"]
SCENARIO = {"good_accepted": "0.1 * amount", "bad_accepted": "-lgd * amount", "good_rejected": -20, "bad_rejected": 5}


def loans(rows=900):
    random = np.random.default_rng(1)
    risk = random.normal(size=rows)
    pd = 1 / (1 + np.exp(1.2 - risk))
    return pl.DataFrame(
        {
            "risk": risk,
            "pd": pd,
            "kind": random.choice(["car", "home"], rows),
            "amount": random.choice([1000.0, 4000.0], rows),
            "lgd": random.uniform(0.1, 0.7, rows),
            "w": random.integers(1, 4, rows),
            "bad": random.random(rows) < pd,
            "later": np.arange(rows) % 3 == 0,
        }
    )


def run(out, frame, *, columns=None, scenario=SCENARIO, kind="probability_bad", only=None, **rules):
    job = {
        "name": "loans",
        "columns": {"bad": "bad", "holdout": "later", **(columns or {})},
        "scenarios": {"npv": scenario},
        "rules": {"steps": 100, "splits": 0, "shrinkages": [0.1, 1.0], "bandwidths": [0.05], **rules},
    }
    if "model" in rules:
        job["models"] = {"m": {"features": ["risk", "kind"], "weights_are": "counts"}}
    else:
        job["scores"] = {"pd": {"column": "pd", "higher_is": "riskier", "kind": kind}}
    return some_tables(only, job, frame) if only else sqlcut.run(job, out, source=frame, report=False)


def accepted(frame, sql, folder):
    frame.write_parquet(folder / "rows.parquet")
    rows = duckdb.connect().execute(f"select coalesce({sql}, false) from '{folder}/rows.parquet'").fetchall()
    return np.array([row[0] for row in rows])


MODELLED = {"columns": {"weight": "w"}, "scenario": SCENARIO | {"bad_rate": 0.2}, "model": "m", "methods": METHODS}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(tmp_path_factory.mktemp("out"), loans(), **MODELLED, splits=3)


def test_each_rule_earns_what_its_sql_earns(result, tmp_path):
    frame = loans()
    bad, later, weight, amount, lgd = (frame[name].to_numpy() for name in ("bad", "later", "w", "amount", "lgd"))
    share = np.average(bad[~later], weights=weight[~later])
    weight = weight * np.where(bad, 0.2 / share, 0.8 / (1 - share))
    rules = result.table("rules")
    assert rules["rule"].to_list() == ["logit_fixed", "logit_per_loan", "mu", "mu_smooth"]
    for rule in rules.to_dicts():
        yes = accepted(frame, rule["accept_sql"], tmp_path)
        assert (yes == accepted(frame, f"({rule['score_sql']}) > ({rule['cutoff_sql']})", tmp_path)).all()
        paid = np.where(yes, np.where(bad, -lgd * amount, 0.1 * amount), np.where(bad, 5, -20))
        assert rule["accept_rate"] == pytest.approx(np.average(yes[~later], weights=weight[~later]))
        assert rule["profit"] == pytest.approx((weight * paid)[~later].sum())
        mean = np.average(paid[later], weights=weight[later])
        assert rule["holdout_profit_per_applicant"] == pytest.approx(mean)
        error = np.linalg.norm((weight * (paid - mean))[later]) / weight[later].sum()
        assert rule["holdout_profit_per_applicant_se"] == pytest.approx(error)
    fixed, per_loan, mu, smooth = rules.to_dicts()
    assert fixed["accept_rate"] == pytest.approx(per_loan["accept_rate"], abs=0.002)
    assert mu["profit"] > max(per_loan["profit"], smooth["profit"]) > fixed["profit"]


def test_rules_ignore_held_out_rows_and_row_order(result, tmp_path):
    changed = loans().with_columns(pl.col("bad") ^ pl.col("later")).reverse()
    other = run(tmp_path, changed, **MODELLED, splits=3, only=RULES)
    assert other.table("rules")["accept_sql"].equals(result.table("rules")["accept_sql"])
    assert other.table("rule_performance").drop("run_id").equals(result.table("rule_performance").drop("run_id"))
    assert result.table("rule_performance").select("sample", "accounts", "splits").unique().sort("sample").rows() == [
        ("holdout", 240, 3),
        ("train", 360, 3),
    ]


def test_a_users_probability_is_accepted_where_the_loan_is_expected_to_pay(tmp_path):
    row = pl.int_range(pl.len())
    frame = loans().with_columns(pd=pl.when(row == 1).then(np.nan).when(row != 2).then("pd"))
    found = run(tmp_path, frame, score="pd", methods=METHODS, sample_rows=400)
    rules = {rule["rule"]: rule for rule in found.table("rules").to_dicts()}
    pd, amount, lgd = (frame[name].to_numpy() for name in ("pd", "amount", "lgd"))
    pays = (1 - pd) * (0.1 * amount + 20) > pd * (lgd * amount + 5)
    assert (accepted(frame, rules["score_per_loan"]["accept_sql"], tmp_path) == pays).all()
    assert [rule["status"] for rule in rules.values()] == ["sampled", "ok", "sampled", "sampled"]
    for rule in rules.values():
        assert rule["accounts"] == 598
        assert not accepted(frame[1:3], rule["accept_sql"], tmp_path).any()
    for words in ("2 rows lack a probability", "a seeded sample of"):
        assert any(words in warning for warning in found.warnings)


def test_the_splits_of_a_rule_that_learns_nothing_add_up_to_the_whole(tmp_path):
    found = run(tmp_path, loans().with_columns(pl.col("pd") / 2), score="pd", methods=["per_loan"], splits=4)
    whole, (train, holdout) = found.table("rules").row(0, named=True), found.table("rule_performance").to_dicts()
    for figure in ("profit_per_applicant", "accept_rate"):
        assert 0.6 * train[figure] + 0.4 * holdout[figure] == pytest.approx(whole[figure])
    assert train["profit_per_applicant_se"] == pytest.approx(train["profit_per_applicant_stddev"] / 2)
    assert train["goods_among_accepted"] == pytest.approx(1 - whole["bad_rate"], abs=0.03)
    assert any("predicts a bad rate of" in warning for warning in found.warnings)


def test_a_cutoff_never_looks_at_the_outcome(tmp_path):
    scenario = {"good_accepted": 100, "bad_accepted": "-300 * bad::int"}
    found = run(tmp_path, loans(), score="pd", methods=["per_loan"], scenario=scenario, only=["rules"])
    rule = found.table("rules").row(0, named=True)
    assert rule["status"] == "mean_payoffs"
    assert duckdb.execute(f"select {rule['cutoff_sql']}").fetchall() == [(0.75,)]


def test_splits_too_small_to_fit_are_reported(tmp_path):
    found = run(tmp_path, loans(), model="m", methods=["per_loan"], splits=2, train_share=0.02)
    assert found.table("rule_performance").select("splits", "status").unique().rows() == [(0, "splits_failed")]
    assert any("leaves out 2 of 2 splits" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "Set either model or score"),
        ({"score": "pdd"}, 'Did you mean "pd"'),
        ({"score": "pd", "kind": None}, "not declared as a probability"),
        ({"score": "pd", "columns": {"protected": {"band": "pd > 0.5"}}}, 'protected attribute "band"'),
        ({"score": "pd", "scenario": {"good_accepted": 1, "bad_accepted": "if(risk > 9, -1, null)"}}, "payoff"),
    ],
)
def test_faulty_rules_are_refused(tmp_path, settings, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, loans(), **settings)


def test_the_german_study_on_a_few_splits(public_data, tmp_path):
    job = Path(__file__).parents[2] / "example_warehouse" / "german_credit.toml"
    source = public_data / "south_german_credit.csv"
    found = sqlcut.run(job, tmp_path, source=source, settings={"rules.splits": 3}, report=False)
    # Accept-all earns -333.98 an applicant under the paper's assumptions, summed loan by loan.
    assert found.table("rules")["profit_accept_all"].to_list() == pytest.approx([-333_980] * 4, abs=5)
    fixed, per_loan, mu, smooth = found.table("rule_performance").filter(sample="train")["profit_per_applicant"]
    assert fixed < per_loan < smooth < mu
    assert mu > 45


def test_a_rule_is_fitted_under_the_class_weights_that_measure_it(tmp_path):
    frame = loans(3000).with_columns(pd=pl.when(~pl.col("bad") | (pl.col("w") == 1)).then("pd"))
    result = run(
        tmp_path,
        frame,
        scenario=SCENARIO | {"bad_rate": 0.3},
        only=RULES,
        score="pd",
        splits=2,
        methods=["per_loan"],
    )
    measured = result.table("rules").filter(method="per_loan")["bad_rate"][0]
    fitted = result.table("rule_performance").filter(sample="train")["goods_among_accepted"][0]
    assert fitted == pytest.approx(1 - measured, abs=0.02)
