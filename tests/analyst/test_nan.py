"""NaN is a missing value, whether a file holds it or an expression makes it."""

import math

import duckdb
import polars as pl
import pytest
from jobs import one, run
from usual import usual, usual_job

import sqlcut
from sqlcut.db.database import Database, connect
from sqlcut.db.missing import nan_as_null


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("zero / zero < 2", None),
        ("(zero + zero) / zero not between 1 and 2", None),
        ("'é' <> 'é' or \"é é\" / zero -- a comment (\n > 1", None),
        ("case when zero = 0 then zero / zero end in (1, 2)", None),
        ("cast('nan' || repeat('x', zero) as double) > 1", None),
        ("isnan(nan) and zero / zero > 1", None),
        ("isfinite(zero) and nan > 1", None),
        ("zero / zero is null", True),
        ("coalesce(zero / zero, 0) < 1", True),
        ("greatest(zero / zero, 1) / 2 < 1", True),
        ("1 / zero > 40", True),
    ],
)
def test_a_test_on_nan_has_no_answer(sql, expected):
    with connect() as connection:
        database = Database(connection)
        safe = nan_as_null(database, f"({sql})", {"zero": "INTEGER", "é é": "INTEGER", "nan": "DOUBLE"})
        assert database.value(f"select {safe} from (select 0 as zero, 0 as \"é é\", 'nan'::double as nan)") is expected


def test_neither_apply_nor_accept_sql_accepts_it(tmp_path):
    def people(size, seed):
        return usual(size, seed).with_columns(pl.col("points").cast(pl.Int64), income=pl.col("id") % 50 + 5, debt=4)

    result = run(tmp_path, people(3000, 0), usual_job(knockouts={"stretched": "income / debt < 2"}))
    # Every other score passes, so the file's statistics settle the comparison.
    odd = {"id": [0, 1, 2], "points": [750.0, math.nan, 760.0], "income": [0, 30, 30], "debt": [0, 4, 4]}
    pl.DataFrame(odd).write_parquet(path := tmp_path / "new.parquet", use_pyarrow=True)
    sqlcut.apply(path, result, to=tmp_path / "decided.parquet", despite=["missing_values"])
    assert pl.read_parquet(tmp_path / "decided.parquet")["decision"].to_list() == ["no_data", "no_score", "accept"]
    sql = one(result, "cutoffs", is_chosen=True, segment_by="all")["accept_sql"]
    with duckdb.connect() as connection:
        assert connection.execute(f"select id from '{path}' where {sql}").fetchall() == [(2,)]
