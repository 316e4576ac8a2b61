"""A feature or a payoff from after the outcome stops the run, and a strong honest one does not."""

import numpy as np
import pytest
from jobs import run, warnings_of

import sqlcut
from sqlcut.errors import AuditError
from sqlcut.models.design import Feature
from sqlcut.models.hindsight import ANY_COLUMN, evidence

RANDOM, SIZE = np.random.default_rng(0), 2000
Z, AMOUNT = RANDOM.standard_normal(SIZE), RANDOM.lognormal(8, 1, SIZE)
BAD = RANDOM.random(SIZE) < 1 / (1 + np.exp(2 + 1.1 * Z))
SLIPS = np.arange(SIZE) % 700 == 0
BOOK = {
    "z": Z,
    "bad": BAD,
    "amount": AMOUNT,
    "recoveries": np.where((BAD | SLIPS) & (RANDOM.random(SIZE) < 0.7), RANDOM.uniform(1, 50, SIZE), 0),
    "paid": AMOUNT * np.where(BAD, RANDOM.uniform(0, 1.1, SIZE), RANDOM.uniform(1.05, 1.3, SIZE)),
    "written_off": np.where(BAD, 500.0, 0),
}
JOB = {"columns": {"bad": "bad", "exposure": "amount"}, "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -5}}}


@pytest.mark.parametrize(
    "feature",
    [
        Feature.numeric(-BOOK["recoveries"]),
        Feature.numeric(np.where(BAD ^ SLIPS, np.nan, Z)),
        Feature.numeric(np.where(BAD & (Z < 0), 0.123, Z)),
        Feature.numeric(RANDOM.standard_normal(SIZE) - 3.5 * BAD),
        Feature.categorical(np.where(BAD & (Z < 0), "collections", "open").tolist()),
    ],
)
def test_a_giveaway_is_seen_in_any_form(feature):
    assert evidence(feature, BAD, ANY_COLUMN)


@pytest.mark.parametrize("size", [100, 1000, 30_000])
@pytest.mark.parametrize("bad_rate", [0.02, 0.3])
def test_an_honest_score_with_an_auc_of_90_percent_passes(size, bad_rate):
    for seed in range(10):
        random = np.random.default_rng(seed)
        bad = random.random(size) < bad_rate
        score = random.standard_normal(size) - 1.81 * bad
        for feature in (Feature.numeric(score), Feature.categorical((score * 3).round().tolist())):
            assert evidence(feature, bad, ANY_COLUMN) is None
    assert evidence(Feature.categorical(list(range(size))), bad, ANY_COLUMN) is None


def test_giveaways_stop_the_run_until_they_are_vouched_for(tmp_path):
    model = {"features": ["z", "recoveries", "paid"]}
    with pytest.raises(AuditError) as caught:
        run(tmp_path, BOOK, JOB | {"models": {"m": model}})
    said = str(caught.value)
    assert 'models.m.known_at_application = ["recoveries"]' in said and "as a share of the exposure" in said
    assert '"z"' not in said
    model["known_at_application"] = ["recoveries", "paid"]
    assert "possible_hindsight" not in warnings_of(tmp_path, BOOK, JOB | {"models": {"m": model}})


def test_a_loss_that_is_recorded_only_on_default_stops_a_per_loan_rule(tmp_path):
    job = JOB | {"models": {"m": {"features": ["z"]}}, "rules": {"model": "m", "splits": 0}}
    job["scenarios"] = {"base": {"good_accepted": 100, "bad_accepted": "-written_off"}}
    with pytest.raises(AuditError, match=r'rules.known_at_application = \["written_off"\]'):
        run(tmp_path, BOOK, job)


@pytest.mark.parametrize(
    "section", [{"rules": {"model": "m"}}, {"models": {"m": {"features": ["z"], "scores": ["risk_reward"]}}}]
)
def test_what_needs_payoffs_is_refused_without_them(tmp_path, section):
    with pytest.raises(sqlcut.InputError, match=r"gives none. Add \[scenarios.base\]"):
        run(tmp_path, BOOK, {"columns": {"bad": "bad"}, "models": {"m": {"features": ["z"]}}} | section)
