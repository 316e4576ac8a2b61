"""One choice from each group, earning most under one limit, by dynamic programming.

The groups are taken in turn. A partial choice is dropped if another uses no more and earns no less, or if it could not
beat the best so far even were the remaining groups free to mix their choices.
"""

import numpy as np

from sqlcut.fits.bins import Floats, Places
from sqlcut.fits.hull import upper_hull

_WIDTHS = (20, 3000)
"""How many partial choices go on to the next group. The narrow search finds a good choice for the wide one to beat."""


def best_choice(profits: list[Floats], usages: list[Floats], room: float, slack: float) -> list[int] | None:
    """The best choice, or None if none fits or there are too many rivals to tell. Profits within `slack` are equal."""
    fronts = [_front(usage, profit, slack) for usage, profit in zip(usages, profits, strict=True)]
    groups = [(usage[front], profit[front]) for usage, profit, front in zip(usages, profits, fronts, strict=True)]
    hopes = _hulls_of_the_rest(groups)
    best, earned = None, -np.inf
    for width in _WIDTHS:
        found, profit, dropped = _search(groups, hopes, room, slack, earned + slack, width)
        if found:
            best, earned = [int(front[at]) for front, at in zip(fronts, found, strict=True)], profit
        if dropped <= earned + slack:
            return best
    return None


def price_of_room(profits: list[Floats], usages: list[Floats], room: float) -> tuple[float, list[Places]]:
    """What one more unit of room would earn if the groups could mix their choices, and the choices in that mix.

    The price is infinite if nothing fits.
    """
    fronts = [_front(usage, profit, 0) for usage, profit in zip(usages, profits, strict=True)]
    hulls = [at[_rising_hull(usage[at], profit[at])] for usage, profit, at in zip(usages, profits, fronts, strict=True)]
    steps = [np.diff([usage[at], profit[at]]) for usage, profit, at in zip(usages, profits, hulls, strict=True)]
    owners, (used, earned) = np.repeat(np.arange(len(steps)), [len(at) - 1 for at in hulls]), np.hstack(steps)
    spare = room - sum(usage[at[0]] for usage, at in zip(usages, hulls, strict=True))
    order = _steepest_first(used, earned)
    taken = np.searchsorted(used[order].cumsum(), spare, side="right")
    price = np.inf if spare < 0 else earned[order[taken]] / used[order[taken]] if taken < len(order) else 0
    reached = np.bincount(owners[order[:taken]], minlength=len(hulls))
    return float(price), [at[corner : corner + 2] for at, corner in zip(hulls, reached, strict=True)]


def _rising_hull(usage: Floats, profit: Floats) -> Places:
    """The hull as far as its peak. Rounding can put a choice that earns less just beyond it."""
    corners = upper_hull(usage, profit)
    return corners[: profit[corners].argmax() + 1]


def _steepest_first(used: Floats, earned: Floats) -> Places:
    return np.argsort(used / earned, kind="stable")


def _front(usage: Floats, profit: Floats, slack: float) -> Places:
    """The choices that earn more than any which uses less, in order of usage. Rounding does not break a tie."""
    order = np.argsort(usage.round(7), kind="stable")
    before = np.maximum.accumulate(np.append(-np.inf, profit[order]))[:-1]
    return order[profit[order] > before + slack]


def _hulls_of_the_rest(groups: list[tuple[Floats, Floats]]) -> list[tuple[Floats, Floats]]:
    """For each group, the most that those after it could earn at each usage, as the corners of a concave curve."""
    start, steps, hulls = np.zeros((2, 1)), np.empty((2, 0)), []
    for group in reversed(groups):
        usage, profit = np.hstack([start, steps]).cumsum(axis=1)
        hulls.append((usage, profit))
        corners = np.array(group)[:, _rising_hull(*group)]
        start, steps = start + corners[:, :1], np.hstack([steps, np.diff(corners)])
        steps = steps[:, _steepest_first(*steps)]
    return hulls[::-1]


def _search(
    groups: list[tuple[Floats, Floats]],
    hopes: list[tuple[Floats, Floats]],
    room: float,
    slack: float,
    to_beat: float,
    width: int,
) -> tuple[list[int] | None, float, float]:
    """A choice that earns over `to_beat`, its profit, and the best hope of those that `width` had no place for."""
    used, earned, dropped, trail = np.zeros(1), np.zeros(1), -np.inf, []
    for (usage, profit), rest in zip(groups, hopes, strict=True):
        used, earned = np.add.outer(used, usage).ravel(), np.add.outer(earned, profit).ravel()
        hope = earned + np.interp(room - used, *rest, left=-np.inf)
        kept = np.flatnonzero(hope > to_beat)
        kept = kept[_front(used[kept], earned[kept], slack)]
        if not len(kept):
            return None, -np.inf, dropped
        if len(kept) > width:
            ranked = kept[np.argsort(-hope[kept], kind="stable")]
            kept, dropped = np.sort(ranked[:width]), max(dropped, hope[ranked[width]])
        used, earned = used[kept], earned[kept]
        trail.append(np.divmod(kept, len(usage)))
    at, choice = earned.argmax(), []
    for parents, own in reversed(trail):
        choice.append(int(own[at]))
        at = parents[at]
    return choice[::-1], float(earned.max()), dropped
