"""Spark measures options as DuckDB does."""

import numpy as np
import polars as pl
from jobs import write
from option_support import REFER, random_options
from spark_support import ON_SPARK, assert_engines_agree
from strategies import draw, strategy_job

pytestmark = ON_SPARK


def test_every_kind_of_cutoff(tmp_path):
    frame = draw().with_columns(shop=pl.Series([None, "a", "b"] * 200))
    sections = {"refer": REFER, "constraints": {"max_loss_rate": 0.1}, "matrix": {"rows": "points", "columns": "risk"}}
    options = random_options(np.random.default_rng(0), 8)
    job = strategy_job("accept", {"segments": ["shop"]}, {"current_cutoff": 0.5}, options=options, **sections)
    job["cutoffs"] = {"bands": 4}
    found = assert_engines_agree(job, tmp_path, source=write(tmp_path, frame))
    assert set(options) <= set(found.table("options")["option"])
