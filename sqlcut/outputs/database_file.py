"""sqlcut.duckdb: a run's tables as one database, with their comments and the macros that analysts call."""

from collections.abc import Iterator
from pathlib import Path

from sqlcut.database import Database
from sqlcut.marts import Mart, Marts, describe
from sqlcut.plan import Plan
from sqlcut.quoting import identifier, literal

_FORMAT = "storage_version 'v1.0.0', block_size 16384"
"""The oldest format, so that a BI tool's older driver opens the file. Most tables are small, so the blocks are too."""
_COMPRESS_ABOVE_ROWS = 100_000
"""Choosing a compression takes longer than writing a few megabytes. Only long curves repeat enough text to repay it."""
_MACROS = {
    "what_if": "What a cut-off does to the whole book's training rows, by scenario. See is_exact.",
    "best_cutoff": "The most profitable cut-off on the whole book's training rows under new payoffs. See is_exact.",
}


def write_database(plan: Plan, marts: Marts, folder: Path) -> None:
    database = plan.database
    counts = " + ".join(f"(select count(*) from published.{identifier(name)})" for name in marts.built)
    rows, run_id, home = database.execute(
        f"select {counts}, (select any_value(run_id) from published.cutoffs), current_database()"
    ).fetchall()[0]
    statements = [
        f"set force_compression = '{'auto' if rows > _COMPRESS_ABOVE_ROWS else 'uncompressed'}'",
        f"attach {literal(str(folder / 'sqlcut.duckdb'))} as sqlcut_file ({_FORMAT})",
        "begin",
        "create schema sqlcut_file.sqlcut_internal",
    ]
    for name, mart in marts.built.items():
        statements += _table(f"sqlcut_file.main.{identifier(name)}", f"from published.{identifier(name)}", mart)
    for name in ("totals", "bins"):
        select = database.render(f"analyst/book_{name}", run_id=run_id)
        statements += _table(f"sqlcut_file.sqlcut_internal.{name}", select, _described(database, name, select))
    statements.append("use sqlcut_file")
    for name, comment in _MACROS.items():
        statements.append(database.render(f"analyst/{name}", run_id=run_id))
        statements.append(f"comment on macro table {name} is {literal(comment)}")
    statements += ["commit", f"use {identifier(home)}", "checkpoint sqlcut_file", "detach sqlcut_file"]
    database.execute("\n;\n".join([*statements, "reset force_compression"]))


def _described(database: Database, name: str, select: str) -> Mart:
    return describe(name, select, dict.fromkeys(database.connection.sql(select).columns, ""))


def _table(table: str, select: str, mart: Mart) -> Iterator[str]:
    yield f"create table {table} as\n{select}"
    yield f"comment on table {table} is {literal(mart.description)}"
    for column, description in mart.columns.items():
        yield f"comment on column {table}.{identifier(column)} is {literal(description)}"
