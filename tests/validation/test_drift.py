import numpy as np
import polars as pl
import pytest
from jobs import job_for, one, rows, run
from scipy import stats

import sqlcut

SIZE = 12_000


@pytest.fixture(scope="module")
def data():
    """Twelve months. The last is held out, and in it much has changed."""
    generator = np.random.default_rng(3)
    month = np.arange(SIZE) % 12 + 1
    is_new, risk = month == 12, generator.normal(size=SIZE)
    purpose = generator.choice(["car", "home", "(missing)"], SIZE, p=[0.5, 0.3, 0.2]).astype(object)
    purpose[is_new & (generator.random(SIZE) < 0.3)] = "crypto"
    purpose[:3] = ["only mine", "only yours", None]
    return pl.DataFrame(
        {
            "id": [f"a{n}" for n in range(SIZE)],
            "month": month,
            "risk": risk,
            "bad": generator.random(SIZE) < 1 / (1 + np.exp(2 - risk)),
            "dti": np.round(generator.normal(30, 5, SIZE) + 5 * is_new, 1),
            "income": np.where(is_new & (generator.random(SIZE) < 0.4), np.nan, generator.lognormal(10, 1, SIZE)),
            "built": generator.integers(2011, 2016, SIZE),
            "purpose": pl.Series(purpose.tolist(), dtype=pl.String),
        }
    )


def job(characteristics, **sections):
    columns = {"period": "month", "holdout": "month = 12", "characteristics": characteristics}
    return job_for(loss=-4, columns=columns, output={"min_group": 10}, **sections)


@pytest.fixture(scope="module")
def result(tmp_path_factory, data):
    models = {"own": {"features": {"risk": "risk", "dti": "dti", "built": "built > 2013", "id": "id"}}}
    return run(tmp_path_factory.mktemp("drift"), data, job(["dti", "income", "built", "purpose"], models=models))


def psi(now, before):
    now, before = (np.asarray(counts) / np.sum(counts) for counts in (now, before))
    return float(((now - before) * np.log(now / before)).sum())


def test_a_number_is_compared_on_the_training_deciles(result, data):
    training, new = (data.filter((pl.col("month") == 12) == is_new)["dti"].to_numpy() for is_new in (False, True))
    values, counts = np.unique(training, return_counts=True)
    deciles = np.floor(10 * (counts.cumsum() - counts / 2) / counts.sum() - 1e-9)
    edges = values[1:][np.diff(deciles) > 0]
    now, before = (np.bincount(np.searchsorted(edges, each, side="right")) for each in (new, training))
    row = one(result, "drift", characteristic="dti", period=12)
    assert (row["accounts"], row["bins"], row["psi"]) == (1000, 10, pytest.approx(psi(now, before)))
    assert row["p_value"] == pytest.approx(stats.chi2.sf(row["psi"] / (1 / 1000 + 1 / 11_000), 9), rel=1e-6, abs=0)
    assert row["moved_bin"] == f"{edges[-1]:g} and over"
    assert (row["moved_share"], row["moved_training_share"]) == pytest.approx((now[-1] / 1000, before[-1] / 11_000))


def test_years_stay_apart(result, data):
    now, before = (
        np.bincount(data.filter(kept)["built"] - 2011) for kept in (pl.col("month") == 3, pl.col("month") < 12)
    )
    assert one(result, "drift", characteristic="built", period=3)["psi"] == pytest.approx(psi(now, before))


def test_missing_and_unseen_values_have_bins(result):
    assert one(result, "drift", characteristic="income", period=12)["moved_bin"] == "(missing)"
    row = one(result, "drift", characteristic="purpose", period=12)
    # Three categories, one of which reads like a bin's name, and the missing, the rare and the unseen.
    assert (row["moved_bin"], row["moved_training_share"], row["bins"]) == ("(unseen)", 0, 6)
    assert row["p_value"] < 1e-9


def test_steady_months_raise_nothing_and_name_no_rare_value(result):
    steady = result.table("drift").filter(pl.col("period") < 12)
    assert steady["p_value"].min() > 0.001
    assert not steady["moved_bin"].str.contains("only").any()


def test_features_are_watched_once_each_and_an_id_is_not(result):
    names = [row["characteristic"] for row in rows(result, "drift", period=1)]
    assert names == ["dti", "income", "built", "purpose", "risk", "own.built"]


@pytest.mark.parametrize(
    ("characteristics", "message"),
    [
        (["bad"], 'characteristics: "bad" uses "bad", from which the outcome is worked out'),
        (["id"], "characteristics: id has at least 12,000 different values, and the limit is 1,000"),
        (["dit"], "columns.characteristics"),
    ],
)
def test_bad_characteristics_are_refused(tmp_path, data, characteristics, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, data, job(characteristics))


def test_characteristics_need_periods(tmp_path, data):
    with pytest.raises(sqlcut.InputError, match=r"characteristics needs columns\.period"):
        run(tmp_path, data, columns={"characteristics": ["dti"]})
