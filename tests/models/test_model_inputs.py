"""Features and payoffs that a model could mistake or stumble on."""

import numpy as np
import pytest
from jobs import ask, one, run

GENERATOR = np.random.default_rng(3)
X = GENERATOR.integers(40, size=4000)
BOOK = {
    "x": X,
    "stored": ["N", *map(str, X[1:])],
    "amount": GENERATOR.uniform(500, 5000, len(X)),
    "bad": GENERATOR.random(len(X)) < X / 100,
}


LGDS = {"low": 0.45, "high": 0.6, "whole": 1}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    profit = {"features": ["x"], "scores": ["probability", "expected_profit"], "bins": 0}
    job = {
        "columns": {"bad": "bad", "exposure": "amount"},
        "scenarios": {name: {"spread": 0.1, "lgd": lgd} for name, lgd in LGDS.items()},
        "models": {name: profit | {"scenario": name} for name in LGDS}
        | {"text": {"features": ["stored"]}, "codes": {"features": ["stored"], "categorical": ["stored"]}},
    }
    folder = tmp_path_factory.mktemp("inputs")
    return folder / "accounts.parquet", run(folder, BOOK, job)


@pytest.mark.parametrize(("name", "lgd"), LGDS.items())
def test_a_constant_loss_given_default_is_used_as_it_is(trained, name, lgd):
    path, result = trained
    good, profit = (
        one(result, "model_scores", model=name, form=form)["score_sql"] for form in ("probability", "expected_profit")
    )
    expected = f"amount * (0.1 * ({good}) - {lgd} * (1 - ({good})))"
    assert ask(path, f"select count({profit}), max(abs(({profit}) - {expected})) from source") == pytest.approx(
        (len(X), 0), abs=1e-4
    )


def test_numbers_stored_as_text_earn_a_warning_unless_they_are_listed_as_categories(trained):
    [warning] = [warning for warning in trained[1].warnings if "40 different numbers count as categories" in warning]
    assert warning.startswith("models.text") and "'N'" in warning and 'try_cast("stored" as double)' in warning
