"""Models through whole runs: what is published, what is refused, and what is warned of."""

import duckdb
import numpy as np
import polars as pl
import pytest
from some_tables import some_tables

import sqlcut
from sqlcut.models import plane, risk_reward

ROWS = 3000
FITTED = ["model_coefficients", "model_summary", "model_scores"]


def cards():
    random = np.random.default_rng(1)
    risk, usage = random.normal(size=(2, ROWS))
    limit = random.choice([1000.0, 2000.0, 5000.0], ROWS)
    home = random.choice(["own", "rent", "O'Brien"], ROWS, p=[0.5, 0.3, 0.2])
    bad = 1.5 - risk - 0.5 * (home == "rent") + random.logistic(size=ROWS) < 0
    gain = 0.08 * limit * np.exp(0.7 * usage) * random.gamma(3, 1 / 3, ROWS)
    return pl.DataFrame(
        {
            "risk": risk,
            "usage": usage,
            "noise": random.normal(size=ROWS),
            "home": home,
            "sex": random.choice(["f", "m"], ROWS),
            "limit": limit,
            "bad": bad,
            "margin": np.where(bad, -limit * random.random(ROWS), gain),
            "later": np.arange(ROWS) % 3 == 0,
        }
    )


def run(out, frame=None, columns=None, scenarios=None, only=None, **model):
    job = {
        "name": "cards",
        "columns": {"bad": "bad", "profit": "margin", "exposure": "limit", "holdout": "later", **(columns or {})},
        "scenarios": scenarios or {},
        "models": {"m": {"features": ["risk", "usage", "noise", "home"], **model}},
    }
    frame = cards() if frame is None else frame
    return some_tables(only, job, frame) if only else sqlcut.run(job, out, source=frame, report=False)


def evaluate(frame, sql, folder):
    frame.write_parquet(folder / "rows.parquet")
    return np.array(
        [row[0] for row in duckdb.connect().execute(f"select {sql} from '{folder}/rows.parquet'").fetchall()]
    )


def coefficients(result):
    return result.table("model_coefficients").drop("run_id")


ALL_SCORES = {"scores": ["probability", "expected_profit", "risk_reward"], "cap": 0, "bins": 0}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(tmp_path_factory.mktemp("out"), **ALL_SCORES)


def test_published_figures_are_those_of_statsmodels(result, tmp_path):
    sm = pytest.importorskip("statsmodels.api")
    train = cards().filter(~pl.col("later"))
    limit, margin, bad = (train[name].to_numpy() for name in ("limit", "margin", "bad"))
    x = np.column_stack(
        [
            np.ones(len(train)),
            train["risk"],
            train["usage"],
            train["noise"],
            *(train["home"] == h for h in ("O'Brien", "rent")),
        ]
    )
    oracles = {
        "default": sm.GLM(~bad, x, sm.families.Binomial()).fit(tol=1e-12),
        "gain": sm.GLM(margin[~bad], x[~bad], sm.families.Poisson(), exposure=limit[~bad]).fit(tol=1e-12, scale="X2"),
        "loss": sm.GLM(np.round(-margin / limit)[bad], x[bad], sm.families.Binomial()).fit(tol=1e-12),
    }
    for part, oracle in oracles.items():
        found = coefficients(result).filter(part=part, status="ok")
        assert found["coefficient"].to_list() == pytest.approx(oracle.params, rel=1e-6)
        assert found["standard_error"].to_list() == pytest.approx(oracle.bse, rel=1e-6)
        assert found["p_value"].to_list() == pytest.approx(oracle.pvalues, abs=1e-6)
        summary = result.table("model_summary").row(by_predicate=pl.col("part") == part, named=True)
        assert summary["deviance_reduction"] == pytest.approx(1 - oracle.deviance / oracle.null_deviance, rel=1e-6)
        assert part == "gain" or summary["aic"] == pytest.approx(oracle.aic, rel=1e-6)

    good, gain, loss = (oracles[part].predict(x) for part in ("default", "gain", "loss"))
    sql = dict(result.table("model_scores").select("form", "score_sql").rows())
    assert evaluate(train, sql["probability"], tmp_path) == pytest.approx(good, abs=1e-9)
    expected = limit * (gain * good - loss * (1 - good))
    assert evaluate(train, sql["expected_profit"], tmp_path) == pytest.approx(expected, abs=1e-6)


def test_each_score_has_a_cutoff_whose_sql_reproduces_it(result, tmp_path):
    train, cutoffs = cards().filter(~pl.col("later")), result.table("cutoffs")
    profits = {}
    for score, accept_sql, profit in cutoffs.select("score", "accept_sql", "profit").rows():
        assert train["margin"].to_numpy() @ evaluate(train, accept_sql, tmp_path) == pytest.approx(profit)
        profits[score] = profit
    assert len(profits) == 3
    assert profits["m_risk_reward"] > profits["m_probability"]
    assert result.table("risk_reward_plane")["accounts"].sum() == len(train)


def test_training_ignores_held_out_rows_and_row_order(result, tmp_path):
    later = pl.col("later")
    changed = cards().with_columns(
        pl.col("bad") ^ later,
        pl.when(later).then(None).otherwise("risk").alias("risk"),
        pl.when(later).then(pl.lit("boat")).otherwise("home").alias("home"),
    )
    other = run(tmp_path, changed.reverse(), **ALL_SCORES, only=["model_scores", "warnings"])
    assert other.table("model_scores")["score_sql"].equals(result.table("model_scores")["score_sql"])
    assert any('1,000 held-out rows have a level or a missing value of "home"' in w for w in other.warnings)
    assert any('"risk"' in warning and "the training median" in warning for warning in other.warnings)
    assert not any("held-out rows have" in warning for warning in result.warnings)


def test_streaming_fits_every_row_and_checks_the_curve_on_them(result, tmp_path, monkeypatch):
    # A curve that is worse than P(good), as the luck of a sample might choose.
    monkeypatch.setattr(plane.risk_reward, "search", lambda *rows: risk_reward.RiskReward(9.0, 9.5, 0.01, -3.0))
    streamed = run(tmp_path, **ALL_SCORES, sample_rows=600, only=FITTED)
    for column in ("coefficient", "standard_error"):
        found, expected = (coefficients(each).filter(status="ok")[column].to_list() for each in (streamed, result))
        assert found == pytest.approx(expected, rel=1e-6)
    summary, whole = streamed.table("model_summary"), result.table("model_summary")
    assert summary["accounts"].equals(whole["accounts"])
    assert (summary["prepared_accounts"] < summary["accounts"]).all()
    assert summary["null_deviance"].to_list() == pytest.approx(whole["null_deviance"].to_list())
    assert streamed.table("model_scores").filter(form="risk_reward")["status"].item() == "same_as_probability"


def test_relative_weights_and_a_population_bad_rate(result, tmp_path):
    scenarios = {"population": {"good_accepted": 1, "bad_accepted": -9, "bad_rate": 0.05}}
    settings = {"scenario": "population", "weights_are": "relative", "cap": 0, "bins": 0}
    weighted = run(tmp_path, columns={"weight": "100"}, scenarios=scenarios, only=FITTED, **settings)
    errors = coefficients(result).filter(part="default")["standard_error"].to_list()
    assert coefficients(weighted)["standard_error"].to_list() == pytest.approx(errors)
    train = cards().filter(~pl.col("later"))
    good = evaluate(train, weighted.table("model_scores")["score_sql"].item(), tmp_path)
    bad = train["bad"].to_numpy()
    assert 1 - np.average(good, weights=np.where(bad, 0.05 / bad.mean(), 0.95 / (1 - bad.mean()))) == pytest.approx(
        0.05, abs=0.003
    )


def test_doubtful_fits_are_published_with_a_status_and_a_warning(tmp_path):
    frame = cards().with_columns(margin=pl.when("bad").then(pl.col("margin") * 0.6).otherwise(0.1 * pl.col("limit")))
    features = ["risk", "2 * risk", "7", "noise"]
    settings = {"scores": ["expected_profit"], "gain_model": "negative_binomial", "stepwise": True, "bins": 0}
    found = run(tmp_path, frame, {"weight": "2"}, features=features, **settings)
    statuses = dict(coefficients(found).filter(part="gain").select("feature", "status").rows())
    assert list(statuses.values()) == ["ok", "not_selected", "collinear", "constant", "not_selected"]
    assert dict(found.table("model_summary").select("part", "status").rows()) == {
        "default": "ok",
        "gain": "simplified",
        "loss": "biased",
    }
    for words in ('leaves out "2 * risk"', 'loss_model = "fractional"', "weights_are"):
        assert any(words in warning for warning in found.warnings)


def test_every_faulty_feature_is_reported_at_once(tmp_path):
    features = ["rsk", "SEX = 'f'", "bad", 'margin / "limit"', "date '2020-01-01'", "limit"]
    with pytest.raises(sqlcut.InputError) as caught:
        run(tmp_path, columns={"protected": ["sex"]}, features=features)
    expected = ['Did you mean "risk"', 'protected attribute "sex"', 'uses "bad"', 'uses "margin"', "is a DATE"]
    assert [words in fault for words, fault in zip(expected, caught.value.faults, strict=True)] == [True] * 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"bad": "risk > 3.1"}, "features": ["usage"]}, "at least 10 goods and 10 bads"),
        ({"features": ["margin"], "known_at_application": ["margin"]}, '"margin".*separation'),
        ({"max_iterations": 1}, "did not converge"),
        ({"features": ["1"]}, "no feature is left"),
        ({"categorical": ["hom"]}, 'Did you mean "home"'),
        ({"columns": {"exposure": '3 * "limit"'}, "scores": ["expected_profit"]}, 'loss_model = "fractional"'),
        ({"scenarios": {"a": {"good_accepted": 1}}, "scores": ["risk_reward"]}, "several scenarios"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(tmp_path, settings, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, **settings)
