"""A pair of cut-offs for each segment, earning most under limits that the segments share.

There are too many pairs to list. But once each limit has a price, a segment's best pair takes one pass, and so does
the best that has any given end. So pairs are added until the prices settle, and the solver of fits/allocation.py then
chooses among those whose ends fall least short.
"""

from dataclasses import dataclass

import numpy as np

from sqlcut.fits import allocation
from sqlcut.fits.bins import Floats, Places
from sqlcut.fits.pairs import Mask, Pair

_MOST_PRICINGS = 50
_COARSE_ENDS = 8
_MOST_PAIRS = 40_000


@dataclass(frozen=True)
class Ends:
    """A segment's cut-offs, strictest first, as the first and the second end of a pair."""

    merit: Floats
    """By end and cut-off."""
    usage: Floats
    """By end, limit and cut-off."""
    is_allowed: Mask
    """By end and cut-off."""
    is_edge: Mask
    """False for the best that the inside of a wide bin could be, which serves only the bound."""

    def best_with(self, prices: Floats, only_edges: bool = True) -> Floats:
        """For each end and cut-off, the most that a pair with it earns after paying for the limits."""
        first, second = np.where(
            self.is_allowed & (self.is_edge | (not only_edges)), self.merit - prices @ self.usage, -np.inf
        )
        return np.array([first + np.maximum.accumulate(second[::-1])[::-1], second + np.maximum.accumulate(first)])

    def choices(self, pairs: list[Pair]) -> allocation.Choices:
        i, j = np.transpose(pairs)
        usage = self.usage[0][:, i] + self.usage[1][:, j]
        return allocation.Choices(self.merit[0, i] + self.merit[1, j], usage, np.zeros(0), usage[:, :0])


@dataclass(frozen=True)
class Shared:
    pairs: list[Pair] | None
    """None when none were found that meet the limits."""
    upper_bound: float


def share(segments: list[Ends], room: Floats, slack: float, start: list[Pair] | None = None) -> Shared:
    """The result earns no less than `start`, if that meets the limits."""
    tried = [_coarse(segment) | ({start[k]} if start else set()) for k, segment in enumerate(segments)]
    prices = _settled_prices(segments, tried, room)
    values = [segment.best_with(prices) for segment in segments]
    hopes = [segment.best_with(prices, only_edges=False) for segment in segments]
    upper_bound = sum(float(hope.max()) for hope in hopes) + float(prices @ room)
    relaxed = sum(float(value.max()) for value in values) + float(prices @ room)
    most = _most_ends(segments)
    shortlists = [_ordered(own | _nearest(value, most)) for own, value in zip(tried, values, strict=True)]
    choices = [segment.choices(pairs) for segment, pairs in zip(segments, shortlists, strict=True)]
    fallback = [pairs.index(own) for pairs, own in zip(shortlists, start, strict=True)] if start else None
    found = allocation.allocate(choices, room, fallback)
    earned = sum(own.profit[at] for own, at in zip(choices, found.positions, strict=True)) if found else -np.inf

    # No better choice has an end that falls shorter than `reach`. Ends beyond the shortlist would not be tried.
    reach, is_complete = relaxed - earned, True
    for segment, value, hope in zip(segments, values, hopes, strict=True):
        is_left_out = (hope > value.max() - reach + slack) & (
            (value <= _first_unlisted(value, most)) | ~segment.is_edge
        )
        is_complete &= not is_left_out.any()
    if not found:
        return Shared(None, upper_bound)
    pairs = [own[at] for own, at in zip(shortlists, found.positions, strict=True)]
    return Shared(pairs, min(upper_bound, found.upper_bound) if is_complete else upper_bound)


def worth_splitting(segments: list[Ends], room: Floats, slack: float) -> list[Mask]:
    """The insides of wide bins that could hold an end on the shortlist. This does without the solver."""
    prices, most = _settled_prices(segments, [_coarse(segment) for segment in segments], room), _most_ends(segments)
    return [
        (own.best_with(prices, only_edges=False) > _first_unlisted(own.best_with(prices), most) + slack).any(axis=0)
        & ~own.is_edge
        for own in segments
    ]


def _most_ends(segments: list[Ends]) -> int:
    return max(int((_MOST_PAIRS / len(segments)) ** 0.5), 3)


def _first_unlisted(value: Floats, most: int) -> Floats:
    return np.sort(value, axis=1)[:, -min(most + 1, value.shape[1])][:, None]


def _settled_prices(segments: list[Ends], tried: list[set[Pair]], room: Floats) -> Floats:
    """It adds to `tried` each pair that was best at some prices."""
    for _ in range(_MOST_PRICINGS):
        prices = allocation.prices_of([s.choices(_ordered(own)) for s, own in zip(segments, tried, strict=True)], room)
        before = sum(map(len, tried))
        for segment, own in zip(segments, tried, strict=True):
            firsts, seconds = segment.best_with(prices)
            second = int(np.argmax(seconds))
            own.add((int(np.argmax(firsts[: second + 1])), second))
        if sum(map(len, tried)) == before:
            break
    return prices


def _coarse(segment: Ends) -> set[Pair]:
    allowed = [np.flatnonzero(own & segment.is_edge) for own in segment.is_allowed]
    firsts, seconds = (own[np.linspace(0, len(own) - 1, _COARSE_ENDS).astype(np.intp)] for own in allowed)
    return _pairs(firsts, seconds)


def _nearest(value: Floats, most: int) -> set[Pair]:
    ranked = np.argsort(-value, axis=1, kind="stable")[:, :most]
    return _pairs(*(own[np.isfinite(merit[own])] for own, merit in zip(ranked, value, strict=True)))


def _pairs(firsts: Places, seconds: Places) -> set[Pair]:
    return {(i, j) for i in firsts.tolist() for j in seconds.tolist() if i <= j}


def _ordered(pairs: set[Pair]) -> list[Pair]:
    """Strictest first, and then narrowest."""
    return sorted(pairs, key=lambda pair: (pair[1], -pair[0]))
