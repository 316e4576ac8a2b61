"""sqlcut.duckdb: a run's tables as one database, with their comments and the macros that analysts call."""

from collections.abc import Iterator
from pathlib import Path

from sqlcut.db.database import Database
from sqlcut.db.marts import Marts, describe
from sqlcut.db.quoting import identifier, literal

_FORMAT = "storage_version 'v1.0.0'"
"""The oldest format, so that a BI tool's older driver opens the file."""
_LARGE_BLOCKS_ABOVE_BINS = 200_000
"""Each table takes whole blocks, so small ones keep a small run's file small. Many bins are written faster in large."""
_COMPRESS_ABOVE_CURVE_ROWS = 50_000
"""Choosing a compression takes longer than writing a few megabytes. Only long curves repeat enough text to repay it."""
_MACROS = {
    "what_if": "What a cut-off does to the whole book's training rows, by scenario. See is_exact.",
    "best_cutoff": "The most profitable cut-off on the whole book's training rows under new payoffs. See is_exact.",
}


def write_database(database: Database, marts: Marts, folder: Path) -> None:
    """This changes the connection's settings, so give it one of its own."""
    database.execute("\n;\n".join(_statements(database, marts, folder / "sqlcut.duckdb")))


def _statements(database: Database, marts: Marts, path: Path) -> Iterator[str]:
    facts = "select count(*), any_value(run_id), current_database() from published.profit_curve"
    rows, run_id, home = database.execute(facts).fetchall()[0]
    tables = {f"main.{identifier(n)}": (f"from published.{identifier(n)}", mart) for n, mart in marts.built.items()}
    for name in ("totals", "bins"):
        select = database.render(f"analyst/book_{name}", run_id=run_id)
        columns = dict.fromkeys(database.connection.sql(select).columns, "")
        tables[f"sqlcut_internal.{name}"] = (select, describe(name, select, columns))

    yield f"set force_compression = '{'auto' if rows > _COMPRESS_ABOVE_CURVE_ROWS else 'uncompressed'}'"
    block_size = 262_144 if database.value("select count(*) from running") > _LARGE_BLOCKS_ABOVE_BINS else 16_384
    yield f"attach {literal(str(path))} as sqlcut_file ({_FORMAT}, block_size {block_size})"
    yield "begin"
    yield "create schema sqlcut_file.sqlcut_internal"
    # These statements are many and plain: planning them would take longer than running them.
    yield "pragma disable_optimizer"
    for table, (select, mart) in tables.items():
        yield f"create table sqlcut_file.{table} as\n{select}"
        yield f"comment on table sqlcut_file.{table} is {literal(mart.description)}"
        for column, description in mart.columns.items():
            yield f"comment on column sqlcut_file.{table}.{identifier(column)} is {literal(description)}"
    yield "use sqlcut_file"
    for name, description in _MACROS.items():
        yield database.render(f"analyst/{name}", run_id=run_id)
        yield f"comment on macro table {name} is {literal(description)}"
    # Detaching would checkpoint too, but would keep quiet about a full disk.
    yield from (
        "commit",
        f"use {identifier(home)}",
        "checkpoint sqlcut_file",
        "detach sqlcut_file",
        "reset force_compression",
    )
