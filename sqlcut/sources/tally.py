"""Counting the cells of a block. Of those that are surely of one kind, SQL needs to see only the first."""

import functools
from collections.abc import Callable, Sequence

import polars as pl

from sqlcut.db.templates import render
from sqlcut.sources.opened import Request

Test = Callable[[pl.Series], pl.Series]
_WORTH_A_TEST = 20
"""How many different cells among the first must pass it."""
_SCHEMA = {"position": pl.Int64, "cell": pl.String, "cells": pl.Int64, "place": pl.Int64}


def tally(request: Request, block: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Each `cell` that stands for so many `cells` of the column at `position`, with its `place`.

    `block` has the columns `place`, and c0, c1... for the `names`.
    """
    firsts, others = [], []
    for position, name in enumerate(names):
        cells, places = block[f"c{position}"], block["place"]
        listed = [*request.source.null_values_of(name), *request.codes_of(name)]
        for test in _tests(request, name):
            # A test costs as much as grouping, so it is made only where it will spare many cells from that.
            sample = cells.drop_nulls().head(200)
            if len(sample) < _WORTH_A_TEST or sample.filter(test(sample)).n_unique() < _WORTH_A_TEST:
                continue
            is_alike = test(cells).fill_null(False)
            if listed:
                is_alike &= ~cells.is_in(listed).fill_null(False)
            if count := is_alike.sum():
                first = is_alike.arg_max() or 0
                firsts.append((position, cells[first], count, places[first]))
                cells, places = cells.filter(~is_alike), places.filter(~is_alike)
        grouped = pl.LazyFrame({"cell": cells, "place": places}).group_by("cell")
        counted = grouped.agg(cells=pl.len().cast(pl.Int64), place=pl.col("place").min())
        others += [counted.select(pl.lit(position, pl.Int64).alias("position"), pl.all())] if len(cells) else []
    return pl.concat([pl.LazyFrame(firsts, _SCHEMA, orient="row"), *others]).collect()


def _tests(request: Request, name: str) -> list[Test]:
    """A number may be a date that the job declares, and its format may give any words or digits a meaning."""
    numbers: list[Test] = [] if request.source.type_of(name) == "date" else [_is_whole, _is_fraction]
    return numbers if request.source.date_format else [*numbers, _is_time, _is_id_or_name]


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
