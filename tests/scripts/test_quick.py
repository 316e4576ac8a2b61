"""The short cut that the simulations take gives what a whole run publishes."""

import runpy
from pathlib import Path

import polars as pl
from jobs import job_for, one, run

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "quick.py"


def test_the_chosen_cutoff_and_the_warnings_are_those_of_a_whole_run(tmp_path):
    data = {"risk": [1, 2, 3, 4, 5], "bad": [0, 0, 1, 0, 1]}
    row, codes = runpy.run_path(str(SCRIPT))["answer"](job_for(), pl.DataFrame(data))
    result = run(tmp_path, data)
    assert row["cutoff"] == one(result, "cutoffs", is_chosen=True)["cutoff"] == 2
    assert codes == set(result.table("warnings")["code"]) != set()
