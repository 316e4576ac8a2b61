"""How long the macros of sqlcut.duckdb take to answer.

python benchmarks/macro_latency.py [ROWS]
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import duckdb

import sqlcut

ACCOUNTS = """
select
    hash(i) / 2 ** 64 as pd,
    hash(i, 1) / 2 ** 64 < pd * pd / 2 as bad,
    cast(500 + hash(i, 2) % 9500 as integer) as amount
from range({rows}) as numbers (i)
"""
JOB = {
    "columns": {"bad": "bad"},
    "scores": {"pd": {"column": "pd", "higher_is": "riskier"}},
    "scenarios": {"base": {"good_accepted": "0.1 * amount", "bad_accepted": "-0.45 * amount"}},
}


def main(rows):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "accounts.parquet")
        duckdb.execute(f"copy ({ACCOUNTS.format(rows=rows)}) to '{source}'")
        path = sqlcut.run(JOB, Path(folder, "out"), source=source, report=False).path / "sqlcut.duckdb"
        with duckdb.connect(path, read_only=True) as connection:
            [(bins,)] = connection.execute("select count(*) from sqlcut_internal.bins").fetchall()
        print(f"DuckDB {duckdb.__version__}: {rows:,} rows, {bins:,} bins, {path.stat().st_size / 1e6:.1f} MB")
        for call in ("what_if('pd', 0.5)", "best_cutoff('pd', 1, -3)", "at_accept_rate('pd', 0.7)"):
            seconds = []
            for _ in range(7):
                with duckdb.connect(path, read_only=True) as connection:
                    start = time.perf_counter()
                    connection.execute(f"from {call}").fetchall()
                    seconds.append(time.perf_counter() - start)
            print(f"{call}: {statistics.median(seconds):.3f} s, the median of 7 fresh connections")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000_000)
