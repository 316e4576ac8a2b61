"""Running small jobs in tests."""

import subprocess
import sys
from pathlib import Path

import duckdb
import polars as pl

import sqlcut

EXAMPLES = Path(__file__).parents[2] / "example_warehouse"
TINY_BUCKETS = {"exact_rows": 0, "buckets": 8, "refine_bins": 16}


def job_for(higher_is="riskier", gain=1, loss=-1, **sections):
    """A job on the columns `risk` and `bad`. Each given section is merged into it."""
    job = {
        "columns": {"bad": "bad"},
        "scores": {"risk": {"column": "risk", "higher_is": higher_is, **sections.pop("score", {})}},
        "scenarios": {"base": {"good_accepted": gain, "bad_accepted": loss}},
    }
    job["columns"] |= sections.pop("columns", {})
    return job | sections


def write(folder, data):
    path = folder / "accounts.parquet"
    pl.DataFrame(data).write_parquet(path)
    return path


def run(folder, data, job=None, **sections):
    source = data if isinstance(data, Path | str) else write(folder, data)
    return sqlcut.run(job or job_for(**sections), folder / "out", source=source, report=False)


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
