"""Counting the cells of a block. Of those that are surely of one kind, SQL needs to see only the first."""

import functools
from collections.abc import Callable, Iterator, Sequence

import polars as pl

from sqlcut.db.templates import render
from sqlcut.sources.opened import Request

Test = Callable[[pl.Series], pl.Series]
_SAMPLED = 200
_SCHEMA = {"cell": pl.String, "cells": pl.Int64, "place": pl.Int64}


def tally(request: Request, block: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Each `cell` that stands for so many `cells` of the column at `position`, with its `place`.

    `block` has the columns `place`, and c0, c1... for the `names`.
    """
    return pl.concat(
        counted.with_columns(position=at)
        for at, name in enumerate(names)
        for counted in _count(request, name, block[f"c{at}"], block["place"])
    )


def _count(request: Request, name: str, cells: pl.Series, places: pl.Series) -> Iterator[pl.DataFrame]:
    listed = [*request.source.null_values_of(name), *request.codes_of(name)]
    tests: list[Test] = [] if request.source.type_of(name) == "date" else [_is_whole, _is_fraction]
    if not request.source.date_format:  # It may give any words or digits a meaning.
        tests += [_is_time, _is_id_or_name]
    firsts = []
    for test in tests:
        if len(cells) - cells.null_count() < _SAMPLED / 10:
            break
        # A test costs as much as grouping, so it is made only where it will spare many cells from that.
        sample = cells.gather_every(len(cells) // _SAMPLED + 1)
        if sample.filter(test(sample)).n_unique() < _SAMPLED / 10:
            continue
        is_alike = test(cells).fill_null(False)
        if listed:
            is_alike &= ~cells.is_in(listed).fill_null(False)
        if count := is_alike.sum():
            first = is_alike.arg_max() or 0
            firsts.append((cells[first], count, places[first]))
            cells, places = cells.filter(~is_alike), places.filter(~is_alike)
    yield pl.DataFrame(firsts, _SCHEMA, orient="row")
    if len(cells):
        others = pl.DataFrame({"cell": cells, "place": places}).group_by("cell")
        yield others.agg(cells=pl.len().cast(pl.Int64), place=pl.col("place").min())


def _is_whole(cells: pl.Series) -> pl.Series:
    return cells.str.contains(r"^-?(?:0|[1-9][0-9]{0,17})$")


def _is_fraction(cells: pl.Series) -> pl.Series:
    """Not 1.234, whose point may group thousands."""
    return cells.str.contains(r"^-?(?:[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|(?:0|[0-9]{4,})\.[0-9]{3})$")


def _is_time(cells: pl.Series) -> pl.Series:
    """A time after midnight, on a day that every year has."""
    day = "(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31"
    is_time = cells.str.contains(
        rf"^[12][0-9]{{3}}-(?:{day})[ T](?:[01][0-9]|2[0-3])(?::[0-5][0-9]){{2}}(?:\.[0-9]{{1,6}})?$"
    )
    return is_time & ~cells.str.contains("00:00:00", literal=True) if is_time.any() else is_time


def _is_id_or_name(cells: pl.Series) -> pl.Series:
    """It has letters that no number or date has, and a digit or a length that no missing word, flag or code has."""
    return ~cells.str.contains(_vocabulary()) & cells.str.contains("[0-9]|.{9}")


@functools.cache
def _vocabulary() -> str:
    return render("macros/sources/cells/vocabulary").strip()
