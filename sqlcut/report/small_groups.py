"""Keeping single accounts out of a page that is passed around: no step or row is of fewer than `least`."""

from bisect import bisect, insort
from collections.abc import Iterable

import polars as pl

from sqlcut.db.database import Row

_OUTCOMES = ("bad", "profit", "saves", "auc", "loss", "odds", "inferred")


def spaced(curve: pl.DataFrame, least: int, wanted: Iterable[int | None] = ()) -> tuple[pl.DataFrame, set[int]]:
    """The rows of a curve that lie `least` accounts apart, and those of the `wanted` places that do.

    A place is a number of accounts accepted. The ends come first, then the wanted places in their order, then the rest.
    Each row gains `best_cutoff`, the first cut-off of the step that ends with it.
    """
    if not curve.height:
        return curve, set()
    places = curve["accepted_accounts"].to_list()
    kept = [places[0]]
    for place in [places[-1], *wanted, *places]:
        if place is not None:
            at = bisect(kept, place)
            if all(abs(place - other) >= least for other in kept[max(at - 1, 0) : at + 1]):
                insort(kept, place)
    is_kept = pl.col("accepted_accounts").is_in(kept)
    best = pl.when(is_kept.shift(fill_value=True)).then("cutoff").forward_fill()
    return curve.with_columns(best_cutoff=best).filter(is_kept), set(kept)


def is_few(accounts: float | None, least: int) -> bool:
    return 0 < (accounts or 0) < least


def masked(row: Row, least: int) -> Row:
    """A row of a table without its outcomes, in each sample of which it counts only a few accounts."""
    hides = {is_held: is_few(row.get("holdout_" * is_held + "accounts"), least) for is_held in (False, True)}
    hides[False] |= is_few(row.get("accounts_with_outcome"), least)
    return row | {
        name: None for name in row if hides[name.startswith("holdout_")] and any(word in name for word in _OUTCOMES)
    }
