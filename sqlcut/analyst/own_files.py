"""Telling the decisions that `apply` wrote from a file of the user's, which it may not replace."""

import csv
import re
from itertools import islice
from pathlib import Path

import duckdb

from sqlcut.db.database import connect
from sqlcut.db.quoting import literal
from sqlcut.sources.files import File

_RUN_ID = re.compile(r"\d{8}T\d{6}\.\d{6}Z-[0-9a-f]{4}")
_AFTER_RUN_ID = re.compile(r".*(reason(_\d)?|failed_knockouts|refer_cutoff|column_score|is_test|points_\w+)")


def is_decisions(target: Path) -> bool:
    """Whether it names a run, and ends with the columns that `apply` adds. On Spark it is a folder of parts."""
    parts = sorted(target.glob("part-*")) if target.is_dir() else [target]
    return all(_is_decisions(part, target.suffix.lower() == ".csv") for part in parts[:1])


def _is_decisions(path: Path, is_csv: bool) -> bool:
    try:
        names, *rows = _head_of_csv(path) if is_csv else _head_of_parquet(path)
    except (OSError, ValueError, csv.Error, duckdb.Error):
        return False
    places = [place for place, name in enumerate(names) if name.endswith("run_id")]
    return (
        bool(places)
        and any(name.endswith("decision") for name in names)
        and all(_AFTER_RUN_ID.fullmatch(name) for name in names[places[-1] + 1 :])
        and all(len(row) == len(names) and _RUN_ID.fullmatch(row[places[-1]]) for row in rows)
    )


def _head_of_csv(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(islice(csv.reader(file), 2))


def _head_of_parquet(path: Path) -> list[list[str]]:
    with connect() as connection:
        table = f"read_parquet({literal(File(str(path), 0, 0).pattern)}, hive_partitioning = false)"
        rows = connection.execute(f"select cast(columns(*) as varchar) from {table} limit 1").fetchall()
        return [connection.sql(f"from {table}").columns, *(list(map(str, row)) for row in rows)]
