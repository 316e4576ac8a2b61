"""Running small jobs in tests."""

import contextlib
import io
import subprocess
import sys
import warnings
from pathlib import Path
from unittest import mock

import duckdb
import numpy as np
import polars as pl
from some_tables import some_tables

import sqlcut
from sqlcut.cli import answers, app

EXAMPLES = Path(__file__).parents[2] / "example_warehouse"
TINY_BUCKETS = {"exact_rows": 0, "buckets": 8, "refine_bins": 16}


def job_for(higher_is="riskier", gain=1, loss=-1, **sections):
    """A job on the columns `risk` and `bad`. Each given section is merged into it.

    Most tests' books are tiny, so no bins or groups are pooled unless `output` gives a `min_group`.
    """
    job = {
        "columns": {"bad": "bad"},
        "scores": {"risk": {"column": "risk", "higher_is": higher_is, **sections.pop("score", {})}},
        "scenarios": {"base": {"good_accepted": gain, "bad_accepted": loss}},
    }
    job["columns"] |= sections.pop("columns", {})
    job["output"] = {"min_group": 1} | sections.pop("output", {})
    return job | sections


def write(folder, data):
    path = folder / "accounts.parquet"
    pl.DataFrame(data).write_parquet(path)
    return path


def run(folder, data, job=None, *, only=None, progress=None, **sections):
    """A whole run without its report. A test of a few tables names them in `only`, and nothing is published."""
    job, source = job or job_for(**sections), data if isinstance(data, Path | str) else write(folder, data)
    if only:
        return some_tables(only, job, source, progress)
    return sqlcut.run(job, folder / "out", source=source, report=False, progress=progress)


def warnings_of(folder, data, job=None, **sections):
    """Each warning's message, by code."""
    return dict(run(folder, data, job, only=["warnings"], **sections).table("warnings")["code", "message"].rows())


def rows(result, table, **equal):
    frame = result.table(table)
    return (frame.filter(**equal) if equal else frame).to_dicts()


def one(result, table, **equal):
    [row] = rows(result, table, **equal)
    return row


def ask(path, sql):
    """The first row of a query over a parquet file, which it calls `source`."""
    with duckdb.connect() as connection:
        connection.execute(f"create view source as from '{path}'")
        return connection.execute(sql).fetchall()[0]


def command(*arguments):
    return [sys.executable, "-m", "sqlcut", *map(str, arguments)]


def cli(*arguments, **options):
    return subprocess.run(command(*arguments), capture_output=True, text=True, timeout=120, **options)


def invoke(*arguments, cwd="."):
    """As `cli`, but in this process, which saves starting Python. Signals and the real streams need `cli`."""
    words, out, errors, code = ["sqlcut", *map(str, arguments)], io.StringIO(), io.StringIO(), 0
    with (
        contextlib.chdir(cwd),
        mock.patch.multiple(sys, argv=words, stdout=out, stderr=errors),
        mock.patch.multiple(app, stop_on_signals=list, gc=mock.DEFAULT),
        mock.patch.object(answers, "followed", []),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Cyclopts application invoked without tokens")  # It reads sys.argv, as meant.
        try:
            app.main()
        except SystemExit as stop:
            code = stop.code
    return subprocess.CompletedProcess(words, code, out.getvalue(), errors.getvalue())


def tied_book(share, tie=0.0):
    """Two scores of 20,000 accounts, of which a share has the same value in both."""
    generator = np.random.default_rng(4)
    bad, is_tied = generator.random(20_000) < 0.25, generator.random(20_000) < share
    risk = generator.standard_normal(20_000) + 0.75 - 1.5 * bad
    other = risk + generator.standard_normal(20_000)
    return {"risk": np.where(is_tied, tie, risk), "other": np.where(is_tied, tie, other), "bad": bad}


def tied_job(**sections):
    job = job_for("better", compare={"sample_rows": 5000, "pools": 20}, **sections)
    job["scores"]["other"] = {"column": "other", "higher_is": "better"}
    return job
