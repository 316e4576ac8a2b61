"""Two scores are compared at the published prices, and on rows that neither was fitted to. The books are synthetic."""

import numpy as np
import pytest
from jobs import job_for, one, rows, run
from scipy import special


def book(size):
    generator = np.random.default_rng(0)
    risk = generator.standard_normal(size)
    data = {"risk": risk.round(2), "bad": generator.random(size) < special.expit(1.1 * risk - 1.9)}
    data |= {"other": (risk + generator.standard_normal(size)).round(2), "held": np.arange(size) % 2 == 0}
    return data | {f"noise_{i}": generator.standard_normal(size) for i in range(20)}


@pytest.mark.parametrize("has_exposure", [True, False])
def test_rivals_on_price_ask_the_rates_in_pricing(tmp_path, has_exposure):
    data = book(3000)
    data |= {"lgd": special.expit(data["risk"]), "lent": np.exp(-0.3 * data["risk"] * has_exposure)}
    columns = {"exposure": "lent"} if has_exposure else {}
    job = job_for(columns=columns, scenarios={"terms": {"spread": 0.1, "lgd": "lgd"}}, pricing={}, compare={})
    job["scores"]["other"] = {"column": "other", "higher_is": "riskier"}
    result = run(tmp_path, data, job, only=["pricing", "model_value"])
    strong, weak = (
        sum(
            band["break_even_rate"] * ((data[name] >= band["score_low"]) & (data[name] <= band["score_high"]))
            for band in rows(result, "pricing", score=name)
        )
        for name in ("risk", "other")
    )
    wins = (strong < weak) + (strong == weak) / 2
    row = one(result, "model_value", setting="price_competition")
    for name, share, rate in (("stronger", wins, strong), ("weaker", 1 - wins, weak)):
        assert row[f"{name}_profit"] == pytest.approx(
            share @ (data["lent"] * np.where(data["bad"], -data["lgd"], rate))
        )


@pytest.mark.parametrize("has_holdout", [True, False])
def test_a_trained_score_does_not_win_on_its_training_rows(tmp_path, has_holdout):
    model = {"features": ["risk", *(f"noise_{i}" for i in range(20))], "stepwise": False}
    job = job_for(columns={"holdout": "held"} if has_holdout else {}, models={"noisy": model}, compare={})
    result = run(tmp_path, book(1500), job)
    test = one(result, "score_comparison")
    if has_holdout:
        assert (test["status"], test["is_holdout"], test["accounts"]) == ("ok", True, 750)
        assert test["auc"] == pytest.approx(one(result, "score_quality", score="risk")["holdout_auc"])
        assert test["auc_difference"] > 0
    else:
        assert (test["status"], test["p_value"]) == ("judged_in_sample", None)
    assert {(row["status"], row["chance_of_gain"]) for row in rows(result, "model_value")} == {
        ("judged_in_sample", None)
    }
