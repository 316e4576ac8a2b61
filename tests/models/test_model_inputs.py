"""Features and payoffs that a model could mistake or stumble on."""

import numpy as np
import polars as pl
import pytest
from jobs import run

import sqlcut

GENERATOR = np.random.default_rng(3)
X = GENERATOR.integers(40, size=4000)
BOOK = {
    "x": X,
    "stored": ["N", *map(str, X[1:])],
    "amount": GENERATOR.uniform(500, 5000, len(X)),
    "bad": GENERATOR.random(len(X)) < X / 100,
}


def job(payoffs, **model):
    return {"columns": {"bad": "bad", "exposure": "amount"}, "scenarios": {"base": payoffs}, "models": {"m": model}}


@pytest.mark.parametrize("lgd", [0.45, 0.6, 1])
def test_a_constant_loss_given_default_is_used_as_it_is(tmp_path, lgd):
    settings = job({"spread": 0.1, "lgd": lgd}, features=["x"], scores=["probability", "expected_profit"])
    result = run(tmp_path, BOOK, settings)

    def scores(form):
        path = tmp_path / f"{form}.parquet"
        sqlcut.apply(tmp_path / "accounts.parquet", result, to=path, score=f"m_{form}")
        return pl.read_parquet(path)["score"].to_numpy()

    good = scores("probability")
    assert scores("expected_profit") == pytest.approx(BOOK["amount"] * (0.1 * good - lgd * (1 - good)), abs=1e-4)


@pytest.mark.parametrize("categorical", [[], ["stored"]])
def test_numbers_stored_as_text_earn_a_warning(tmp_path, categorical):
    result = run(tmp_path, BOOK, job({"spread": 0.1, "lgd": 0.5}, features=["stored"], categorical=categorical))
    found = [warning for warning in result.warnings if "40 different numbers count as categories" in warning]
    assert len(found) == (not categorical)
    assert all("'N'" in warning and 'try_cast("stored" as double)' in warning for warning in found)
