"""Distributions of one class's scores."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Protocol

import numpy as np
from scipy import special

from sqlcut.errors import InputError
from sqlcut.fits.bins import Floats

# Stationary points are sought this many standard deviations out, far beyond any score that could occur.
_REACH = 1000


class Distribution(Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def stddev(self) -> float: ...

    def share_above(self, score: Floats) -> Floats: ...

    def share_below(self, score: Floats) -> Floats: ...

    def log_density(self, score: Floats) -> Floats: ...

    def log_density_slope(self, score: Floats) -> Floats: ...


def require_number(name: str, value: object, *, positive: bool = False) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, but is {value!r}.")
    if positive and float(value) <= 0:
        raise InputError(f"{name} must be above 0, but is {value!r}.")


@dataclass(frozen=True)
class Normal:
    """Normally distributed scores."""

    mean: float
    stddev: float

    def __post_init__(self) -> None:
        require_number("Normal's mean", self.mean)
        require_number("Normal's stddev", self.stddev, positive=True)

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def reach(self) -> tuple[float, float]:
        return self.mean - _REACH * self.stddev, self.mean + _REACH * self.stddev

    @property
    def slope_terms(self) -> tuple[float, float, float]:
        """(a, b, c) such that the slope of the log density is a·score + b + c/score."""
        return -1 / self.stddev**2, self.mean / self.stddev**2, 0.0

    def share_above(self, score: Floats) -> Floats:
        return np.asarray(special.ndtr((self.mean - score) / self.stddev))

    def share_below(self, score: Floats) -> Floats:
        return np.asarray(special.ndtr((score - self.mean) / self.stddev))

    def log_density(self, score: Floats) -> Floats:
        return -(((score - self.mean) / self.stddev) ** 2) / 2 - math.log(self.stddev * math.sqrt(2 * math.pi))

    def log_density_slope(self, score: Floats) -> Floats:
        return (self.mean - score) / self.stddev**2

    def sensitivity(self, score: float) -> tuple[float, float]:
        """How far the log density moves for one account's worth of sampling error in the mean, and in the spread."""
        distance = (score - self.mean) / self.stddev
        return distance, (distance**2 - 1) / math.sqrt(2)


@dataclass(frozen=True)
class Gamma:
    """Gamma distributed scores, with mean shape * scale. A shape of 1 is the exponential distribution."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_number("Gamma's shape", self.shape, positive=True)
        require_number("Gamma's scale", self.scale, positive=True)

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def stddev(self) -> float:
        return math.sqrt(self.shape) * self.scale

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def reach(self) -> tuple[float, float]:
        return 0.0, self.mean + _REACH * max(self.stddev, self.scale)

    @property
    def slope_terms(self) -> tuple[float, float, float]:
        return 0.0, -1 / self.scale, self.shape - 1

    def share_above(self, score: Floats) -> Floats:
        return np.asarray(special.gammaincc(self.shape, np.maximum(score, 0) / self.scale))

    def share_below(self, score: Floats) -> Floats:
        return np.asarray(special.gammainc(self.shape, np.maximum(score, 0) / self.scale))

    def log_density(self, score: Floats) -> Floats:
        # At 0 the density may be 0 or infinite. Its value just above 0 keeps the ratio of two densities defined.
        positive = np.maximum(score, 1e-300)
        constant = math.lgamma(self.shape) + self.shape * math.log(self.scale)
        return np.where(score < 0, -np.inf, (self.shape - 1) * np.log(positive) - positive / self.scale - constant)

    def log_density_slope(self, score: Floats) -> Floats:
        return (self.shape - 1) / np.maximum(score, 1e-300) - 1 / self.scale

    def sensitivity(self, score: float) -> tuple[float, float]:
        """As for `Normal`. The estimates of mean and shape are independent in large samples."""
        ratio = score / self.mean
        by_shape = math.log(self.shape) - float(special.digamma(self.shape)) + math.log(ratio) + 1 - ratio
        information = float(special.polygamma(1, self.shape)) - 1 / self.shape
        if self.shape > 1e6:  # The difference above cancels; this is its limit.
            information = 1 / (2 * self.shape**2)
        return math.sqrt(self.shape) * (ratio - 1), by_shape / math.sqrt(information)


@dataclass(frozen=True)
class Uniform:
    """Scores spread evenly from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        require_number("Uniform's low", self.low)
        require_number("Uniform's high", self.high)
        if self.low >= self.high:
            raise InputError(f"Uniform's low must be below its high, but they are {self.low!r} and {self.high!r}.")

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def stddev(self) -> float:
        return (self.high - self.low) / math.sqrt(12)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def reach(self) -> tuple[float, float]:
        return self.support

    @property
    def slope_terms(self) -> tuple[float, float, float]:
        return 0.0, 0.0, 0.0

    def share_above(self, score: Floats) -> Floats:
        return np.clip((self.high - score) / (self.high - self.low), 0, 1)

    def share_below(self, score: Floats) -> Floats:
        return np.clip((score - self.low) / (self.high - self.low), 0, 1)

    def log_density(self, score: Floats) -> Floats:
        return np.where((score >= self.low) & (score <= self.high), -math.log(self.high - self.low), -np.inf)

    def log_density_slope(self, score: Floats) -> Floats:
        return np.zeros_like(score)


Parametric = Normal | Gamma | Uniform


def landmarks(goods: Parametric, bads: Parametric) -> Floats:
    """Rising scores between which the likelihood ratio is monotone, so that it crosses any level at most once."""
    a, b, c = (good - bad for good, bad in zip(goods.slope_terms, bads.slope_terms, strict=True))
    turns = []
    if (discriminant := b * b - 4 * a * c) >= 0:
        # The roots of a·score² + b·score + c, in the form that does not cancel when a or c is small.
        half = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
        turns = [top / bottom for top, bottom in ((half, a), (c, half)) if bottom]
    edges = np.array([*goods.reach, *bads.reach], dtype=np.float64)
    points = np.concatenate([edges, np.nextafter(edges, -np.inf), np.nextafter(edges, np.inf), turns])
    return np.unique(np.clip(points, edges.min(), edges.max()))
