"""Spark and DuckDB hold an approved rule to its promise alike."""

import shutil

import polars as pl
import pytest
from go_live import approved, book, checked, job_of, since
from spark_support import ON_SPARK, assert_same_tables, session

pytestmark = ON_SPARK


@pytest.mark.parametrize("is_dated", [True, False])
def test_the_tables_are_the_same(tmp_path, is_dated):
    columns = {"segments": ["region"]} | ({} if is_dated else {"period": "cast(month as varchar)"})
    job = job_of(is_dated, columns=columns, knockouts={"high_dti": "dti > 45"})
    approved(tmp_path / "duckdb", job, book(4000), "--option", "signed")
    shutil.copytree(tmp_path / "duckdb", tmp_path / "spark", symlinks=True)
    # The later job no longer names the columns that the frozen rule and model read.
    later = job_of(is_dated, options={})
    pl.concat([book(4000), since(worse=3)]).write_parquet(path := tmp_path / "loans.parquet")
    for name, options in (("duckdb", {}), ("spark", {"spark": session()})):
        assert "worse_than_promised" in checked(tmp_path / name, later, path, **options).manifest["warning_codes"]
    assert_same_tables(tmp_path)
