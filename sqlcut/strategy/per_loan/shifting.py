"""Bringing a per-loan rule within the job's limits, by one shift of every loan's cut-off.

A shift moves each cut-off c that share of the way to 1, so the chance of default that each loan may have shrinks in
proportion. Adding one amount to every c would first reject safe loans of thin margin, and hardly lower the bad rate.

A loan's gap is (score - c) / (1 - c), and a shift accepts the loans whose gap is above it. So the gap is a score like
any other: its bands are summed, and those that could hold a better shift are split, until none could.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sqlcut.economics.limits import factors_on
from sqlcut.models.families import Floats

PLACES_PER_UNIT = 2.0**40
"""A gap g has the place floor(g / (1 + |g|) * PLACES_PER_UNIT), which is bounded though g is not."""
_REJECT_ALL = 1.0
_CLEARANCE = 1e-13
"""A shift keeps this far from every gap, so that no engine's rounding moves a loan across it."""
_FIRST_WIDTH, _CHILDREN = 2.0**26, 2.0**13
_MOST_PARENTS, _MOST_BANDS = 8, 65_536
_PROFIT = factors_on({"gains": 1, "losses": -1})


class Limits(NamedTuple):
    """Accepted amounts meet the limits when `factors @ amounts <= room`. See economics/limits.py."""

    factors: Floats
    room: Floats


@dataclass(frozen=True)
class Bands:
    """Loans in bands of their gap, the largest gaps first."""

    keys: Floats
    accounts: Floats
    low: Floats
    high: Floats
    amounts: Floats
    """As (amount, band)."""

    def take(self, chosen: np.ndarray) -> "Bands":
        return Bands(*(values[..., chosen] for values in vars(self).values()))


Scan = Callable[[float, list[float], float], Bands]
"""The bands of a width, within the bands that have these keys at another width; with no keys, all of them."""


class _Stretch(NamedTuple):
    """A band that is yet to be split."""

    ceiling: float
    key: float
    width: float
    accounts: float
    above: Floats
    """The amounts of all larger gaps."""


class _Edge(NamedTuple):
    """Any shift between two neighbouring gaps."""

    profit: float
    low: float
    high: float


def places_of(gaps: Floats) -> Floats:
    return np.asarray(np.floor(gaps / (1 + np.abs(gaps)) * PLACES_PER_UNIT))


def banded(keys: Floats, accounts: Floats, low: Floats, high: Floats, is_bad: np.ndarray, parts: Floats) -> Bands:
    """From rows of one class each, which may share a key. `parts` has a row for each of `economics.limits.PARTS`."""
    negated, places = np.unique(-keys, return_inverse=True)
    least, most = np.full(len(negated), np.inf), np.full(len(negated), -np.inf)
    np.minimum.at(least, places, low)
    np.maximum.at(most, places, high)
    amounts = [np.bincount(places, part * (is_bad == side), len(negated)) for side in (False, True) for part in parts]
    return Bands(-negated, np.bincount(places, accounts, len(negated)).astype(float), least, most, np.array(amounts))


def meets(limits: Limits, amounts: Floats) -> bool:
    return bool((limits.factors @ amounts <= limits.room).all())


def best_shift(scan: Scan, limits: Limits, accounts: int) -> float | None:
    """The most profitable shift that meets the limits, the strictest of equals. None if no shift meets them."""
    width = 1.0 if accounts <= _MOST_BANDS else _FIRST_WIDTH
    bands = scan(width, [], 0.0)
    nothing, everything = np.zeros(len(_PROFIT)), bands.amounts.sum(axis=1)
    slack = 1e-12 * float(np.abs(_PROFIT) @ everything)
    ends = [(nothing, _REJECT_ALL, math.inf), *((everything, low - 0.01, low) for low in bands.low[-1:])]
    edges = [_Edge(float(_PROFIT @ amounts), low, high) for amounts, low, high in ends if meets(limits, amounts)]
    edges += _best_inner_edges(bands, nothing, limits, slack)
    waiting = list(_stretches(bands, width, nothing, limits))
    while True:
        least = max((edge.profit for edge in edges), default=-math.inf) - slack
        waiting = sorted((each for each in waiting if each.ceiling >= least), key=lambda each: -each.ceiling)
        if not waiting:
            break
        parents = [each for each in waiting if each.width == waiting[0].width][:_MOST_PARENTS]
        keys, wide = [parent.key for parent in parents], parents[0].width
        waiting = [each for each in waiting if each.width != wide or each.key not in keys]
        width = 1.0 if sum(parent.accounts for parent in parents) <= _MOST_BANDS else wide / _CHILDREN
        bands = scan(width, keys, wide)
        for parent in parents:
            own = bands.take(np.floor(bands.keys * width / wide) == parent.key)
            edges += _best_inner_edges(own, parent.above, limits, slack)
            waiting += _stretches(own, width, parent.above, limits)
    best = max((edge for edge in edges if edge.profit >= least), key=lambda edge: edge.low, default=None)
    return best and _shortest_between(best.low, best.high)


def _running(bands: Bands, above: Floats) -> Floats:
    """The amounts accepted down to each band's top, and last to the bottom."""
    return np.asarray(np.cumsum(np.column_stack([above, bands.amounts]), axis=1))


def _best_inner_edges(bands: Bands, above: Floats, limits: Limits, slack: float) -> list[_Edge]:
    accepted = _running(bands, above)[:, 1:-1]
    is_allowed = (limits.factors @ accepted <= limits.room[:, None]).all(axis=0)
    is_allowed &= bands.low[:-1] - bands.high[1:] > 4 * _CLEARANCE
    if not is_allowed.any():
        return []
    profits = np.where(is_allowed, _PROFIT @ accepted, -np.inf)
    at = int(np.argmax(profits >= profits.max() - slack))
    return [_Edge(float(profits[at]), bands.high[at + 1], bands.low[at])]


def _stretches(bands: Bands, width: float, above: Floats, limits: Limits) -> Iterator[_Stretch]:
    """The bands inside which a shift might meet the limits, each with the most that it could earn."""
    if width == 1:
        return
    tops = _running(bands, above)[:, :-1]
    least_use = limits.factors @ tops + np.minimum(limits.factors, 0) @ bands.amounts
    ceilings = _PROFIT @ tops + np.maximum(_PROFIT, 0) @ bands.amounts
    for at in np.flatnonzero((least_use <= limits.room[:, None]).all(axis=0) & (bands.low < bands.high)):
        yield _Stretch(ceilings[at], bands.keys[at], width, bands.accounts[at], tops[:, at])


def _shortest_between(low: float, high: float) -> float:
    if high == math.inf:
        return low
    middle = float(low + high) / 2
    rounded = (round(middle, digits) + 0.0 for digits in range(16))
    return next((shift for shift in rounded if low + _CLEARANCE < shift < high - _CLEARANCE), middle)
