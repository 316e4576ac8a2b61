"""Merging the levels or bins of one feature, guided by chi-square."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.models.families import Floats

_ALIKE = 3.84  # Chi-square on one degree of freedom at p = 0.05.
_UNMISTAKABLE = 10.83  # The same at p = 0.001.


@dataclass(frozen=True)
class Response:
    """What a feature's groups are compared on."""

    values: Floats
    weight: Floats
    is_binary: bool
    floor: "Floor"


@dataclass(frozen=True)
class Floor:
    """The fewest accounts that a published coefficient may describe."""

    accounts: int = 1
    weights_are_counts: bool = False


@dataclass(frozen=True)
class Group:
    cells: tuple[int, ...]
    weight: float
    total: float
    squares: float
    accounts: float = 0.0

    def __add__(self, other: "Group") -> "Group":
        cells = tuple(sorted(self.cells + other.cells))
        return Group(
            cells,
            self.weight + other.weight,
            self.total + other.total,
            self.squares + other.squares,
            self.accounts + other.accounts,
        )


def tally(cells: NDArray[np.intp], response: Response) -> list[Group]:
    """One group for each cell that holds rows."""
    weight, total, squares = (np.bincount(cells, response.weight * response.values**power) for power in range(3))
    accounts = weight if response.floor.weights_are_counts else np.bincount(cells)
    return [
        Group((int(cell),), weight[cell], total[cell], squares[cell], accounts[cell]) for cell in np.flatnonzero(weight)
    ]


def chi_square(one: Group, other: Group) -> float:
    """The test that two groups have one mean. For a 0/1 response it is Pearson's test of their 2 by 2 table."""
    weight = one.weight + other.weight
    mean = (one.total + other.total) / weight
    variance = (one.squares + other.squares) / weight - mean**2
    if variance <= 1e-12 * mean**2:
        return 0.0
    return (one.total / one.weight - other.total / other.weight) ** 2 * one.weight * other.weight / (weight * variance)


def merge(groups: list[Group], response: Response, least_weight: float, missing: int, *, ordered: bool) -> list[Group]:
    """Join each group that is too weak to estimate to the one most like it.

    Ordered groups join only their neighbours, and also do so when nothing tells them apart. The cell `missing` comes
    last and may join any group.
    """
    groups = list(groups)
    while len(groups) > 1:
        pair = _weak_pair(groups, response, least_weight, missing, ordered=ordered)
        if pair is None and ordered:
            pair = _alike_neighbours(groups, missing)
        if pair is None:
            break
        first, second = sorted(pair)
        groups[first] += groups.pop(second)
    return groups


def _weak_pair(
    groups: list[Group], response: Response, least_weight: float, missing: int, *, ordered: bool
) -> tuple[int, int] | None:
    for position in sorted(range(len(groups)), key=lambda i: groups[i].weight):
        group = groups[position]
        is_small = group.weight < least_weight or group.accounts < response.floor.accounts
        is_pure = group.total == 0 or (response.is_binary and group.total == group.weight)
        if not (is_small or (is_pure and least_weight)):
            continue
        others = [i for i in range(len(groups)) if i != position]
        if ordered and group.cells != (missing,):
            others = [i for i in others if abs(i - position) == 1 and groups[i].cells != (missing,)] or others
        distance, nearest = min((chi_square(group, groups[i]), i) for i in others)
        # A group with one outcome has no finite coefficient. Where that is no accident, the fit must report it.
        if is_small or distance < _UNMISTAKABLE:
            return position, nearest
    return None


def _alike_neighbours(groups: list[Group], missing: int) -> tuple[int, int] | None:
    pairs = [
        (chi_square(groups[i], groups[i + 1]), i) for i in range(len(groups) - 1) if groups[i + 1].cells != (missing,)
    ]
    distance, position = min(pairs, default=(_ALIKE, 0))
    return (position, position + 1) if distance < _ALIKE else None
