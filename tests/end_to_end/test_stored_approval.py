"""A rule with knock-outs that release 2 approved goes on deciding ordinary applicants, and no others."""

import numpy as np
import polars as pl
import pytest
from stored_runs import STORED_RUNS, restored

import sqlcut

_random = np.random.default_rng(1)
APPLICANTS = pl.DataFrame(
    {
        "points": np.round(650 + 50 * _random.standard_normal(1000)),
        "dti": 50 * _random.random(1000),
        "months_since_arrears": np.where(_random.random(1000) < 0.6, None, _random.integers(0, 60, 1000)).tolist(),
        "product": "secured",
    }
)


@pytest.fixture
def decide(tmp_path):
    out = restored(STORED_RUNS / "format_1_approved", tmp_path / "out")

    def decisions(applicants, **options):
        assert sqlcut.apply(applicants, out, to=tmp_path / "decided.parquet", **options).is_approved
        return pl.read_parquet(tmp_path / "decided.parquet")["decision"]

    return decisions


def test_ordinary_applicants_are_decided_as_before(decide):
    passes = (pl.col("dti") <= 40) & (pl.col("months_since_arrears").fill_null(99) >= 6) & (pl.col("points") >= 640)
    due = APPLICANTS.select(pl.when(passes).then(pl.lit("accept")).otherwise(pl.lit("reject"))).to_series()
    assert decide(APPLICANTS).to_list() == due.to_list()


def test_a_few_missing_or_strange_values_are_not_accepted(decide):
    odd = pl.DataFrame({"points": [700.0, 700.0, 9999.0], "dti": [None, np.nan, 10.0], "product": "secured"})
    assert decide(pl.concat([odd, APPLICANTS], how="diagonal"))[:3].to_list() == ["no_data", "no_data", "no_score"]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"dti": pl.lit(None, pl.Float64)}, "missing_values"),
        ({"dti": pl.col("dti") / 100}, "knockout_rate"),
        ({"points": pl.col("points") / 1000}, "other_scale"),
        ({"product": pl.lit("unsecured")}, "no_scope"),
    ],
)
def test_its_tables_stand_in_for_a_profile(decide, change, code):
    with pytest.raises(sqlcut.InputError, match=f"--despite {code}"):
        decide(APPLICANTS.with_columns(**change))
