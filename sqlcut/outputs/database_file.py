"""sqlcut.duckdb: a run's tables as one database, with their comments and the macros that analysts call."""

from collections.abc import Iterator
from pathlib import Path

from sqlcut.db.marts import describe
from sqlcut.db.quoting import identifier, literal
from sqlcut.outputs.publishing import Publication
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

_FORMAT = "storage_version 'v1.0.0'"
"""The oldest format, so that a BI tool's older driver opens the file."""
_LARGE_BLOCKS_ABOVE_BINS = 200_000
"""Each table takes whole blocks, so small ones keep a small run's file small. Many bins are written faster in large."""
_COMPRESS_ABOVE_CURVE_ROWS = 50_000
"""Choosing a compression takes longer than writing a few megabytes. Only long curves repeat enough text to repay it."""
_MACROS = {
    "what_if": "What a cut-off does to the whole book's training rows, by scenario. See is_exact.",
    "best_cutoff": "The most profitable cut-off on the whole book's training rows under new payoffs. See is_exact.",
    "at_accept_rate": "The cut-off that accepts a share of the training rows, and what the added accounts earn.",
}


def write_database(run: Run, publication: Publication, scores: list[Score]) -> None:
    run.database.execute("\n;\n".join(_statements(run, publication.folder / "sqlcut.duckdb")))


def _statements(run: Run, path: Path) -> Iterator[str]:
    rows, home = run.value("profit_curve", "count(*)"), run.database.value("select current_database()")
    tables = {f"main.{identifier(mart.name)}": (f"from {run.ref(mart.name)}", mart) for mart in run.marts}
    for name in ("totals", "bins"):
        select = run.render(f"stored_{name}")
        columns = dict.fromkeys(run.database.connection.sql(select).columns, "")
        tables[f"sqlcut_internal.{name}"] = (select, describe(name, select, columns))

    yield f"set force_compression = '{'auto' if rows > _COMPRESS_ABOVE_CURVE_ROWS else 'uncompressed'}'"
    block_size = 262_144 if run.value("running", "count(*)") > _LARGE_BLOCKS_ABOVE_BINS else 16_384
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
        yield run.render(f"analyst/{name}")
        yield f"comment on macro table {name} is {literal(description)}"
    # Detaching would checkpoint too, but would keep quiet about a full disk.
    yield from (
        "commit",
        f"use {identifier(home)}",
        "checkpoint sqlcut_file",
        "detach sqlcut_file",
        "reset force_compression",
        "pragma enable_optimizer",
    )
