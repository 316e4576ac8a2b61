"""`apply` treats missing, strange and mismatched applicants on Spark as it does on DuckDB."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from spark_support import ON_SPARK, on_spark, remote
from usual import usual, usual_job

import sqlcut

pytestmark = ON_SPARK

luck, points, row = pl.col("luck"), pl.col("points"), pl.col("id")
KNOCKOUTS = {"high_dti": "dti > 40", "bankrupt": "bankrupt = 'Yes'"}


def people(size, seed):
    bankrupt = pl.when(row % 20 == 1).then(pl.lit("Yes")).otherwise(pl.lit("No"))
    return usual(size, seed).with_columns(points.cast(pl.Float64), dti=50 * luck, bankrupt=bankrupt)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guard")
    people(4000, 0).write_parquet(folder / "book.parquet")
    return on_spark(usual_job(knockouts=KNOCKOUTS), folder, source=folder / "book.parquet")


def decided(result, folder, engine, **changes):
    people(1000, 1).drop("bad").with_columns(**changes).write_parquet(folder / "new.parquet")
    settings = {"engine.name": engine} | ({"engine.remote": remote()} if engine == "spark" else {})
    to = folder / f"{engine}.parquet"
    sqlcut.apply(folder / "new.parquet", result, to=to, settings=settings)
    return pl.read_parquet(to / "*.parquet" if to.is_dir() else to).sort("id")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dti": float("nan")}, '"dti" is missing for 100.0%'),
        ({"dti": pl.col("dti") / 100}, '"dti" is typically 0.1'),
        ({"bankrupt": pl.col("bankrupt").str.to_uppercase()}, "such as 'YES'"),
    ],
)
def test_a_gross_mismatch_stops_it(result, tmp_path, changes, words):
    with pytest.raises(sqlcut.InputError, match=words):
        decided(result, tmp_path, "spark", **changes)
    assert not (tmp_path / "spark.parquet").exists()


def test_a_few_missing_or_strange_values_are_not_accepted(result, tmp_path):
    changes = {
        "dti": pl.when(row == 0).then(float("nan")).when(row == 2).then(None).otherwise(1.0 * pl.col("dti")),
        "bankrupt": pl.when(row == 3).then(pl.lit("")).otherwise("bankrupt"),
        "points": pl.when(row < 4).then(750).when(row == 4).then(9999).otherwise(points),
    }
    found, expected = (decided(result, tmp_path, engine, **changes) for engine in ("spark", "duckdb"))
    assert_frame_equal(found, expected, check_dtypes=False)
    assert found["decision"].gather([0, 2]).to_list() == ["no_data"] * 2
    assert "accept" not in found["decision"][:5].to_list()
