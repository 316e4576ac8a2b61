"""Spark reads dates as DuckDB does."""

import datetime

import polars as pl
from jobs import one, write
from spark_support import ON_SPARK, assert_engines_agree
from unfinished import draw, job_of

pytestmark = ON_SPARK


def test_month_ends_and_placeholders(tmp_path):
    ends = draw(2000, declined_below=-1).with_columns(pl.col("opened", "went_bad").dt.month_end())
    frame = ends.with_columns(
        pl.col("went_bad").fill_null(datetime.date(9999, 12, 31)),
        opened=pl.when(pl.int_range(pl.len()) % 200 == 0).then(datetime.date(1900, 1, 1)).otherwise("opened"),
    )
    job = job_of(
        columns={"period": "opened", "exposure": "lent", "segments": ["region"]},
        scenarios={"terms": {"spread": 0.2, "lgd": 0.5}},
        maturity={"as_of": "2023-12-31", "window": 6},
        rejects={"when": "declined", "odds_multiplier": 2},
        backtest={"every": "year"},
        engine={"exact_rows": 0, "buckets": 64},
    )
    result = assert_engines_agree(job, tmp_path, source=write(tmp_path, frame))
    assert one(result, "exclusions", reason="missing_date")["accounts"] == 10
