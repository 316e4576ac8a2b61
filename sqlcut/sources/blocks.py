"""Rows of text cells, many thousands at a time.

A block is a frame with the columns `line`, `length` (how many cells the row has), one for each of the first cells,
and `beyond`, which holds any further cells run together. Cells are trimmed, and null if empty.
"""

import itertools
from collections.abc import Iterable, Iterator

import polars as pl

Row = tuple[int, list[str]]
"""A line or row number, counted from 1, and its cells."""

_BLOCK_CELLS = 500_000


def cell_names(length: int) -> list[str]:
    return [f"c{position}" for position in range(length)]


def block_of(rows: Iterable[Row], length: int) -> pl.DataFrame:
    schema = {"line": pl.Int64, "length": pl.Int64, **dict.fromkeys([*cell_names(length), "beyond"], pl.String)}
    padded = [
        (number, len(cells), *cells[:length], *[""] * (length - len(cells)), "".join(cells[length:]))
        for number, cells in rows
    ]
    block = pl.DataFrame(list(zip(*padded, strict=True)) or None, schema, orient="col")
    return trimmed(block) if padded else block


def trimmed(block: pl.DataFrame) -> pl.DataFrame:
    cells = pl.col(pl.String)
    return block.with_columns(cells.str.strip_chars()).with_columns(pl.when(cells != "").then(cells))


def blocks_of(rows: Iterator[Row], length: int) -> Iterator[pl.DataFrame]:
    while some := list(itertools.islice(rows, _BLOCK_CELLS // length + 1)):
        yield block_of(some, length)


def rows_of(block: pl.DataFrame) -> Iterator[Row]:
    for number, length, *cells in block.iter_rows():
        yield number, ([cell or "" for cell in cells] + [""] * (length - len(cells)))[:length]
