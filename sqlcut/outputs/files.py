"""A run's files: each table as parquet, and all in sqlcut.duckdb with their comments and the macros that analysts call.

A table is written as soon as it is built, beside the work that is left. The files are in the work folder, so a run that
fails later still publishes nothing.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from sqlcut.book.context import Run
from sqlcut.db.database import Database
from sqlcut.db.marts import Mart, describe
from sqlcut.db.quoting import identifier, literal
from sqlcut.job.schema import Job
from sqlcut.outputs.csv_export import copy_to_csv
from sqlcut.rule.parts import Score

_IS_DUCKDB_1 = duckdb.__version__.startswith("1.")
_FORMAT = "storage_version 'v1.0.0'" + ("" if _IS_DUCKDB_1 else ", recovery_mode 'no_wal_writes'")
"""The oldest format, so that a BI tool's older driver opens the file. A file that is not finished needs no log."""
_CLOSING = "checkpoint sqlcut_file; detach sqlcut_file"
"""Detaching would checkpoint too, but would keep quiet about a full disk."""
_BLOCK_SIZE = 16_384
"""Each table takes whole blocks, so small ones keep the file small."""
_COMPRESS_ABOVE_CURVES = 4
"""Choosing a compression takes longer than writing a few megabytes. Only many curves repeat enough text to repay it."""
_MACROS = {
    "what_if": "What a cut-off does to the whole book's training rows, by scenario. See is_exact.",
    "best_cutoff": "The most profitable cut-off on the whole book's training rows under new payoffs. See is_exact.",
    "at_accept_rate": "The cut-off that accepts a share of the training rows, and what the added accounts earn.",
}


@dataclass
class Files:
    folder: Path
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Each table's entry in the manifest."""

    def add(self, run: Run, mart: Mart) -> None:
        table, target = run.ref(mart.name), literal(str(self.folder / f"{mart.name}.parquet"))
        if run.plan.job.output.csv:
            (self.folder / "csv").mkdir(exist_ok=True)
            copy_to_csv(run.database, table, self.folder / "csv" / f"{mart.name}.csv")
        self.entries[mart.name] = {
            "rows": run.database.value(f"copy {table} to {target} (format parquet)"),
            "description": mart.description,
            "key": mart.key,
            "columns": {c: {"type": mart.types[c], "description": text} for c, text in mart.columns.items()},
        }
        _transact(run, _storing(f"main.{identifier(mart.name)}", f"from {table}", mart))


def open_files(database: Database, folder: Path, job: Job) -> Files:
    if not job.columns.segments and len(job.score_names) * len(job.scenarios) <= _COMPRESS_ABOVE_CURVES:
        database.execute("set force_compression = 'uncompressed'")
    database.execute(
        f"attach {literal(str(folder / 'sqlcut.duckdb'))} as sqlcut_file ({_FORMAT}, block_size {_BLOCK_SIZE}); "
        "create schema sqlcut_file.sqlcut_internal"
    )
    return Files(folder)


def write_macros(run: Run, scores: list[Score]) -> None:
    home = run.database.value("select current_database()")
    statements = _storing_internal(run, "totals", run.render("stored_totals"))
    statements += _storing_internal(run, "bins", run.render("stored_bins"))
    statements.append("use sqlcut_file")
    for name, description in _MACROS.items():
        statements += [run.render(f"analyst/{name}"), f"comment on macro table {name} is {literal(description)}"]
    _transact(run, [*statements, f"use {identifier(home)}"])


def close_files(run: Run, files: Files) -> dict[str, dict[str, Any]]:
    run.database.execute(f"{_CLOSING}; reset force_compression")
    return {mart.name: files.entries[mart.name] for mart in run.marts}


def _storing_internal(run: Run, name: str, select: str) -> list[str]:
    columns = dict.fromkeys(run.database.connection.sql(select).columns, "")
    return _storing(f"sqlcut_internal.{name}", select, describe(name, select, columns))


def _storing(table: str, select: str, mart: Mart) -> list[str]:
    table = f"sqlcut_file.{table}"
    return [
        f"create table {table} as\n{select}",
        f"comment on table {table} is {literal(mart.description)}",
        *(f"comment on column {table}.{identifier(name)} is {literal(text)}" for name, text in mart.columns.items()),
    ]


def _transact(run: Run, statements: list[str]) -> None:
    """These statements are many and plain: planning them would take longer than running them."""
    script = ["pragma disable_optimizer", "begin", *statements, "commit", "pragma enable_optimizer"]
    run.database.execute("\n;\n".join(script))
