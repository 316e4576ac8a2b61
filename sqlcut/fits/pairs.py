"""The best pair of cut-offs, by branch and bound.

A pair (i, j), with i <= j, earns `first[i] + second[j]`, and uses the like sum of each limit. So a square of pairs is
bounded by the best and the least in its two runs of cut-offs, and most squares are dropped while they are large.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats, Places

Mask = NDArray[np.bool_]
Pair = tuple[int, int]

_SQUARES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Side:
    """What each cut-off adds as one end of a pair, strictest first."""

    merit: Floats
    usage: Floats
    """A row for each limit."""


class _Runs:
    """A side in runs of 1, 2, 4 and more cut-offs: each run's best cut-off and least usage."""

    def __init__(self, side: Side) -> None:
        self.side = side
        self.best, self.least = [np.arange(len(side.merit))], [side.usage]
        while (size := len(self.best[-1])) > 1:
            left = np.arange(0, size, 2)
            right = np.minimum(left + 1, size - 1)
            first, second = self.best[-1][left], self.best[-1][right]
            self.best.append(np.where(side.merit[second] > side.merit[first], second, first))
            self.least.append(np.minimum(self.least[-1][:, left], self.least[-1][:, right]))


class Pairs:
    """Among pairs within `slack` of each other, the one with the strictest j wins, and then the narrowest."""

    def __init__(self, sides: list[Side], room: Floats, slack: float) -> None:
        first, second = sides
        self._first, self._second, self._room, self._slack = _Runs(first), _Runs(second), room[:, None], slack
        self._size = len(first.merit)

    def best(self) -> tuple[Pair, float] | None:
        """The winner, and the most that any pair earns. None when no pair meets the limits."""
        top = self.top()
        winner = self.first_near(top) if top > -np.inf else None
        return (winner, top) if winner else None

    def top(self, at_least: float = -np.inf) -> float:
        """The most that a pair within the limits earns, unless that is less than `at_least`."""
        every = np.arange(self._size)
        top = float(self._merits(every, every).max(initial=at_least))

        def may_beat(level: int, i: Places, j: Places, bound: Floats) -> Mask:
            nonlocal top
            top = max(top, float(self._merits(*self._samples(level, i, j)).max(initial=top)))
            return bound > top + 0.01 * self._slack

        for _ in self._leaves(may_beat):
            pass
        return top

    def first_near(self, top: float) -> Pair | None:
        """The preferred pair of those that earn `top`, but for the slack."""
        rank = self._size**2

        def may_come_first(level: int, i: Places, j: Places, bound: Floats) -> Mask:
            nonlocal rank
            firsts, seconds = self._samples(level, i, j)
            ties = self._merits(firsts, seconds) >= top - self._slack
            rank = int(self._ranks(0, firsts[ties], seconds[ties]).min(initial=rank))
            return (bound >= top - self._slack) & (self._ranks(level, i, j) < rank)

        for _ in self._leaves(may_come_first):
            pass
        second, from_end = divmod(rank, self._size)
        return (self._size - 1 - from_end, second) if second < self._size else None

    def rivals(self, winner: Pair | None, top: float) -> Mask:
        """The cut-offs that are an end of some pair that would win over `winner`."""
        rank = self._ranks(0, np.array(winner[0]), np.array(winner[1])) if winner else self._size**2
        is_rival = np.zeros(self._size, dtype=bool)

        @cache
        def are_rivals(level: int) -> Mask:
            """For each run, whether all its cut-offs are known to be rivals already."""
            if not level:
                return is_rival
            halves = np.append(are_rivals(level - 1), True)
            return np.asarray(halves[:-1:2] & halves[1::2])

        def may_win(level: int, i: Places, j: Places, bound: Floats) -> Mask:
            wins = (bound > top + self._slack) | ((bound >= top - self._slack) & (self._ranks(level, i, j) < rank))
            return np.asarray(wins & ~(are_rivals(level)[i] & are_rivals(level)[j]))

        for i, j in self._leaves(may_win):
            is_rival[i] = is_rival[j] = True
            are_rivals.cache_clear()
        return is_rival

    def _leaves(self, keeps: Callable[[int, Places, Places, Floats], Mask]) -> Iterator[tuple[Places, Places]]:
        """Quarter each square that could meet the limits and that `keeps` keeps, down to single pairs."""
        first, second = self._first, self._second
        pending = [(len(first.best) - 1, np.zeros(1, np.intp), np.zeros(1, np.intp))]
        while pending:
            level, i, j = pending.pop()
            exists = (i <= j) & (j < len(first.best[level]))
            i, j = i[exists], j[exists]
            fits = (first.least[level][:, i] + second.least[level][:, j] <= self._room).all(axis=0)
            i, j = i[fits], j[fits]
            kept = keeps(level, i, j, first.side.merit[first.best[level][i]] + second.side.merit[second.best[level][j]])
            i, j = i[kept], j[kept]
            if not level:
                yield i, j
                continue
            i, j = np.add.outer(2 * i, [1, 0, 1, 0]).ravel(), np.add.outer(2 * j, [0, 0, 1, 1]).ravel()
            for start in reversed(range(0, len(i), _SQUARES_AT_ONCE)):
                pending.append((level - 1, i[start : start + _SQUARES_AT_ONCE], j[start : start + _SQUARES_AT_ONCE]))

    def _samples(self, level: int, i: Places, j: Places) -> tuple[Places, Places]:
        """Two pairs of each square: the one that gives its bound, and a corner."""
        firsts, seconds = self._first.best[level][i], self._second.best[level][j]
        return np.append(np.minimum(firsts, seconds), i << level), np.append(seconds, j << level)

    def _merits(self, i: Places, j: Places) -> Floats:
        first, second = self._first.side, self._second.side
        fits = (first.usage[:, i] + second.usage[:, j] <= self._room).all(axis=0)
        return np.where(fits, first.merit[i] + second.merit[j], -np.inf)

    def _ranks(self, level: int, i: Places, j: Places) -> Places:
        """The place, in the order of preference, before which no pair of a square comes."""
        last = np.minimum(((i + 1) << level) - 1, j << level)
        return np.asarray((j << level) * self._size + self._size - 1 - last)
