"""The features that `apply` gives for a decline on a trained score."""

import shutil

import duckdb
import numpy as np
import polars as pl
import pytest
from jobs import ask, one, rows, run
from strategies import draw

import sqlcut

FEATURES = ["points", "risk", "dti", "enquiries", "shop", "month"]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reasons")
    frame = draw(4000).with_columns(
        paid=pl.when("bad").then(-0.1 - pl.col("dti") / 50).otherwise(0.1 * pl.col("month"))
    )
    job = {
        "columns": {"bad": "bad", "exposure": "lent"},
        "scores": {"points": {"column": "points", "higher_is": "better"}},
        "scenarios": {"base": {"good_accepted": "paid * lent", "bad_accepted": "paid * lent"}},
        "models": {
            "m": {"features": FEATURES, "scores": ["probability", "expected_profit"], "loss_model": "fractional"}
        },
        "knockouts": {"high_dti": "dti > 33"},
    }
    return folder, run(folder, frame, job)


def decide(folder, result, score):
    sqlcut.apply(folder / "accounts.parquet", result, to=folder / f"{score}.parquet", score=score)
    return pl.read_parquet(folder / f"{score}.parquet")


@pytest.mark.parametrize("score", ["m_probability", "m_expected_profit"])
def test_the_points_add_up_to_the_gap_to_a_typical_applicant(trained, score):
    decided = decide(*trained, score)
    declined = decided.filter(reason="below_cutoff")
    assert decided.filter(pl.col("reason").ne_missing("below_cutoff"))["reason_1"].is_null().all()
    assert declined["reason_1"].is_not_null().all()
    points = declined.select(pl.col(f"points_{rank}").fill_null(0) for rank in range(1, 5)).to_numpy()
    assert (np.diff(points) <= 0).all() and (points >= 0).all()
    assert points.sum(axis=1) + declined["points_other"].to_numpy() == pytest.approx(declined["points_lost"].to_numpy())
    typical = declined["score"] + declined["points_lost"]
    assert typical.max() == pytest.approx(typical.min())
    accepted = decided.filter(decision="accept")["score"]
    assert (declined["points_lost"] > 0).all() and typical[0] < accepted.median()
    assert ("(exposure)" in set(declined["reason_2"]) | set(declined["reason_1"])) == (score == "m_expected_profit")


def test_a_probability_shares_its_gap_as_the_log_odds_do(trained):
    folder, result = trained
    decided = decide(folder, result, "m_probability")
    terms = [term for term in rows(result, "model_reasons", score="m_probability") if term["feature"] != "(constant)"]
    with duckdb.connect() as connection:
        select = ", ".join(f"{term['term_sql']} as term_{i}" for i, term in enumerate(terms))
        values = connection.sql(f"select {select} from '{folder / 'm_probability.parquet'}'").pl().to_numpy()
    # The accepted, from the lowest score up, until they are 5% of all who pass the knock-outs.
    near, passing = [], (decided["reason"].ne_missing("high_dti")).sum()
    for row in decided.with_row_index().filter(decision="accept").sort("score").to_dicts():
        if len(near) < max(100, 0.05 * passing):
            near.append(row["index"])
    typical = values[near].mean(axis=0)
    assert typical == pytest.approx([term["typical"] for term in terms], abs=1e-9)
    assert {(term["method"], term["reference_accounts"]) for term in terms} == {("at_cutoff", len(near))}
    assert (decided["decision"] == "accept").sum() == one(result, "cutoffs", score="m_probability")["accepted"]
    for row, own in zip(decided.to_dicts(), values, strict=True):
        if row["reason"] == "below_cutoff":
            gaps = typical - own
            worst = [i for i in np.argsort(-gaps)[:4] if gaps[i] > 0]
            assert [row[f"reason_{rank + 1}"] for rank in range(len(worst))] == [terms[i]["feature"] for i in worst]
            assert row["points_1"] == pytest.approx(row["points_lost"] * gaps[worst[0]] / gaps.sum())


def test_a_stored_run_gives_the_reasons_of_its_own_reference(trained, tmp_path):
    """An earlier release stored other means, and no method."""
    folder, result = trained
    path = shutil.copytree(result.path, tmp_path / "run") / "model_reasons.parquet"
    raised = pl.col("typical") + 50 * (pl.col("feature") == "dti")
    pl.read_parquet(path).drop("method", "reference_accounts").with_columns(raised).write_parquet(path)
    sqlcut.apply(folder / "accounts.parquet", path.parent, to=tmp_path / "to.parquet", score="m_probability")
    assert set(pl.read_parquet(tmp_path / "to.parquet")["reason_1"]) == {None, "dti"}


def test_with_no_one_above_the_cutoff_the_reference_is_all_applicants(tmp_path):
    frame = draw(600)
    job = {
        "columns": {"bad": "bad"},
        "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -9}},
        "models": {"m": {"features": ["dti"], "bins": 0}},
        "constraints": {"max_accept_rate": 0},
    }
    term = one(run(tmp_path, frame, job, only=["model_reasons"]), "model_reasons", feature="dti")
    [mean] = ask(tmp_path / "accounts.parquet", f"select avg({term['term_sql']}) from source")
    assert (term["method"], term["typical"]) == ("all_applicants", pytest.approx(mean))


def test_a_given_score_has_only_its_reason(trained):
    decided = decide(*trained, "points")
    assert set(decided["reason"]) == {None, "high_dti", "no_score", "below_cutoff"}
    assert "reason_1" not in decided.columns
