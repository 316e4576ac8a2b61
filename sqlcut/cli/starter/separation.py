"""How well one column tells goods from bads, and whether it does so too well to have been known in advance."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.cli.starter import words
from sqlcut.cli.starter.sample import Column
from sqlcut.fits.bins import Floats

_MOST_LEVELS = 60
_LEAST_ACCOUNTS = 20
_TOO_GOOD = 0.95
_GRADE = re.compile(r"[A-Z]\d?")
"""Grades whose alphabetical order is their real one, as that of AAA, AA and A is not."""


@dataclass(frozen=True)
class Separation:
    auc: float = 0.5
    """The chance that a bad has a higher value than a good."""
    goods: int = 0
    bads: int = 0

    @property
    def strength(self) -> float:
        return max(self.auc, 1 - self.auc)

    @property
    def is_measured(self) -> bool:
        return min(self.goods, self.bads) >= _LEAST_ACCOUNTS

    @property
    def is_beyond_chance(self) -> bool:
        """Two standard errors of the Mann-Whitney statistic from a half."""
        pairs = self.goods * self.bads
        return bool(pairs) and (self.auc - 0.5) ** 2 > 4 * (self.goods + self.bads + 1) / (12 * pairs)

    @property
    def is_too_good(self) -> bool:
        return self.is_measured and self.strength >= _TOO_GOOD


@dataclass(frozen=True)
class Candidate:
    column: Column
    separation: Separation
    is_ordered: bool
    missing_share: float
    leak: str | None
    """Why it seems to come from after the outcome."""

    @property
    def job_value(self) -> str:
        column = self.column
        is_text = column.kind == "label" and column.as_numbers is not None
        return f"try_cast({column.sql} as double)" if is_text else column.job_value


def separation(values: Floats, is_bad: Floats) -> Separation:
    known = ~np.isnan(values) & ~np.isnan(is_bad)
    cells = np.unique(values[known], return_inverse=True)[1]
    bads, goods = np.bincount(cells, is_bad[known]), np.bincount(cells, 1 - is_bad[known])
    pairs = bads.sum() * goods.sum()
    auc = bads @ (np.cumsum(goods) - goods / 2) / pairs if pairs else 0.5
    return Separation(float(auc), int(goods.sum()), int(bads.sum()))


def is_graded(column: Column) -> bool:
    return column.distinct > 2 and column.kind == "label" and all(map(_GRADE.fullmatch, column.labels))


def judge(column: Column, is_bad: Floats, exposure: Column | None) -> Candidate | None:
    """The column as a candidate for a score or a feature, if it can be one."""
    ordered = column.values if is_graded(column) else column.as_numbers
    if column.kind == "date" or not len(column.present) or (ordered is None and column.distinct > _MOST_LEVELS):
        return None
    if ordered is None:
        found = separation(_bad_rates_elsewhere(column, is_bad), is_bad)
        found = Separation(max(found.auc, 0.5), found.goods, found.bads)
    else:
        found = separation(ordered, is_bad)
    leak = _leak(column, found, is_bad, exposure)
    if column.distinct < 2 and not leak:
        return None
    judged = ~np.isnan(is_bad) | np.isnan(is_bad).all()
    missing = np.isnan(column.values if ordered is None else ordered)[judged].mean()
    return Candidate(column, found, ordered is not None, float(missing), leak)


def per_unit_lent(column: Column, exposure: Column) -> Floats:
    with np.errstate(over="ignore"):
        return column.values / np.where(exposure.values > 0, exposure.values, np.nan)


def _bad_rates_elsewhere(column: Column, is_bad: Floats) -> Floats:
    """Each row's level as its bad rate in the other half of the rows, or many levels would separate by chance."""
    cells = np.nan_to_num(column.values, nan=len(column.labels)).astype(int)
    halves = np.random.default_rng(0).integers(2, size=len(cells))
    rates = np.empty(len(cells))
    overall = np.nansum(is_bad) / max(np.sum(~np.isnan(is_bad)), 1)
    for half in (0, 1):
        others = (halves != half) & ~np.isnan(is_bad)
        bads, accounts = (np.bincount(cells[others], by, len(column.labels) + 1) for by in (is_bad[others], None))
        rates[halves == half] = ((bads + overall) / (accounts + 1))[cells[halves == half]]
    return rates


def _leak(column: Column, found: Separation, is_bad: Floats, exposure: Column | None) -> str | None:
    if found.is_too_good:
        return "it separates almost perfectly"
    is_missing = np.isnan(column.values)
    groups = {"it is filled": ~is_missing, "it is missing": is_missing}
    if column.kind == "number":
        groups["it is not 0"] = ~is_missing & (column.values != 0)
    elif column.distinct <= _MOST_LEVELS:
        groups |= {f"it is {label[:40]!r}": column.values == place for place, label in enumerate(column.labels)}
    for description, rows in groups.items():
        if _holds_only_bads(rows, is_bad):
            return f"{description} almost only on bads"
    if exposure and column.kind == "number" and separation(per_unit_lent(column, exposure), is_bad).is_too_good:
        return f"over {exposure.sql}, it separates almost perfectly"
    if column.is_called(words.AFTERWARDS) and not column.is_called(words.EARLIER):
        return "its name says so"
    return None


def _holds_only_bads(rows: NDArray[np.bool_], is_bad: Floats) -> bool:
    bads, goods = np.sum(is_bad[rows] == 1), np.sum(is_bad[rows] == 0)
    all_bads, all_goods = np.sum(is_bad == 1), np.sum(is_bad == 0)
    is_large = bads >= max(_LEAST_ACCOUNTS, 0.05 * all_bads)
    return bool(is_large and goods <= 0.03 * bads and goods < 0.03 * all_goods)
