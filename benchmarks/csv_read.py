"""Time opening a clean CSV against DuckDB's own reader, side by side.

python benchmarks/csv_read.py [ROWS]
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import numpy as np

from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import literal
from sqlcut.job.source import Source
from sqlcut.sources import open_source

ROUNDS = 3
ACCOUNTS = """
select
    i as id,
    hash(i) / 2 ^ 64 as score,
    (hash(i, 1) % 10 = 0)::integer as bad,
    round(hash(i, 2) / 2 ^ 64 * 2000 - 500, 2) as profit,
    ['car', 'house', 'other'][1 + i % 3] as purpose,
    date '2011-01-01' + (i % 900)::integer as issued
from range({rows}) as accounts (i)
"""


def with_sqlcut(database, path):
    open_source(database, Source(path=path.name), base=path.parent, scratch=path.parent / "scratch")


def into_table(database, path):
    database.store("accounts", f"from read_csv({literal(str(path))})")


def scan_only(database, path):
    database.value(f"select max(columns(*)) from read_csv({literal(str(path))})")


def seconds(read, path):
    """Elapsed and processor seconds. The latter suffer less from other work on the machine."""
    with connect() as connection:
        wall, cpu = time.perf_counter(), time.process_time()
        read(Database(connection), path)
        return np.array([time.perf_counter() - wall, time.process_time() - cpu])


def main(rows):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "accounts.csv"
        with connect() as connection:
            connection.execute(f"copy ({ACCOUNTS.format(rows=rows)}) to {literal(str(path))}")
        print(f"{rows:,} rows, {path.stat().st_size / 1e6:.0f} MB, DuckDB {duckdb.__version__}, best of {ROUNDS}")
        seconds(with_sqlcut, path)
        print(f"Peak memory with sqlcut: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
        readers = {"sqlcut": with_sqlcut, "DuckDB, into a table": into_table, "DuckDB, scan only": scan_only}
        rounds = [{name: seconds(read, path) for name, read in readers.items()} for _ in range(ROUNDS)]
        best = {name: np.min([times[name] for times in rounds], axis=0) for name in readers}
        for name, taken in best.items():
            ratio = best["sqlcut"] / taken
            print(
                f"{name:22}{taken[0]:6.2f} s, CPU {taken[1]:5.2f} s; sqlcut / this: {ratio[0]:.2f}, CPU {ratio[1]:.2f}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000)
