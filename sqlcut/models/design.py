"""Features, and the design columns made from them. sql/macros/models/expressions.sql writes each in SQL."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sqlcut.models.families import Floats

MISSING = "(missing)"
Level = str | float
Selection = NDArray[np.bool_] | NDArray[np.intp]


@dataclass(frozen=True)
class Feature:
    values: Floats
    """NaN where missing. For a categorical feature, each row's position in `levels`."""
    levels: tuple[Level, ...] | None = None

    @classmethod
    def numeric(cls, values: NDArray[Any]) -> "Feature":
        numbers = np.asarray(values, dtype=float)
        return cls(np.where(np.isfinite(numbers), numbers, np.nan))

    @classmethod
    def categorical(cls, values: Sequence[Level | None]) -> "Feature":
        levels = tuple(sorted({v for v in values if v is not None and (isinstance(v, str) or math.isfinite(v))}))
        positions: dict[Level | None, int] = {level: position for position, level in enumerate(levels)}
        return cls(np.array([positions.get(value, np.nan) for value in values], dtype=float), levels)


Features = Mapping[str, Feature]


def take(features: Features, rows: Selection) -> Features:
    return {name: Feature(feature.values[rows], feature.levels) for name, feature in features.items()}


@dataclass(frozen=True)
class Line:
    """A number held between two caps, with `fill` in place of a missing value."""

    kind: ClassVar[str] = "line"
    feature: str
    fill: float
    low: float | None = None
    high: float | None = None

    def values(self, feature: Feature) -> Floats:
        capped = feature.values if self.low is None else np.clip(feature.values, self.low, self.high)
        return np.where(np.isnan(capped), self.fill, capped)

    @property
    def label(self) -> str:
        return "(value)"


@dataclass(frozen=True)
class Band:
    """1 for a number above `low` and at most `high`."""

    kind: ClassVar[str] = "band"
    feature: str
    low: float | None
    high: float | None
    with_missing: bool = False

    def values(self, feature: Feature) -> Floats:
        low, high = -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high
        inside = (feature.values > low) & (feature.values <= high)
        return np.asarray(inside | (self.with_missing & np.isnan(feature.values)), dtype=float)

    @property
    def label(self) -> str:
        ends = [f"{word} {end!r}" for word, end in (("over", self.low), ("up to", self.high)) if end is not None]
        return ", ".join([" and ".join(ends) or "any value", *([MISSING] if self.with_missing else [])])


@dataclass(frozen=True)
class Levels:
    """1 for any of these levels. With no levels, it marks the missing values of a feature of either type."""

    kind: ClassVar[str] = "levels"
    feature: str
    levels: tuple[Level, ...]
    with_missing: bool = False

    def values(self, feature: Feature) -> Floats:
        wanted = set(self.levels)
        positions = [position for position, level in enumerate(feature.levels or ()) if level in wanted]
        inside = np.isin(feature.values, positions)
        return np.asarray(inside | (self.with_missing & np.isnan(feature.values)), dtype=float)

    @property
    def label(self) -> str:
        # Text is quoted, so that the level 'a, b' and the levels 'a' and 'b' never share a label.
        names = [repr(level) if isinstance(level, str) else repr(level).removesuffix(".0") for level in self.levels]
        return ", ".join([*names, *([MISSING] if self.with_missing else [])])


Column = Line | Band | Levels


def matrix(columns: Sequence[Column], features: Features, rows: int) -> Floats:
    """The design as (column, row)."""
    x = np.empty((len(columns), rows))
    for position, column in enumerate(columns):
        x[position] = column.values(features[column.feature])
    return x
