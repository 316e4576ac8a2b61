"""Regression on a few numbers and on labels with many values, whose effects are shrunk as far as the data asks."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, starmap

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats

Integers = NDArray[np.int64]

_FIXED = 1e6
"""The precision of what is held at 0."""
_SPREADS = np.geomspace(0.005, 5, 60)


@dataclass(frozen=True, eq=False)
class Factor:
    """An effect for each value of a label. They, or the steps between them, are draws with one `spread`."""

    codes: Integers
    size: int
    usual_spread: float
    """The mean of the exponential prior on the spread."""
    spread: float
    shares: Floats | None = None
    """For a walk: each value's share of the evidence. Effects average 0, and the last, for no value, is 0."""

    def draws(self) -> Floats:
        """Takes the effects to the independent draws."""
        return np.eye(self.size) if self.shares is None else np.diff(np.eye(self.size)[:-1], axis=0)

    def precision(self) -> Floats:
        draws = self.draws()
        precision = draws.T @ draws / self.spread**2
        if self.shares is not None:
            precision += _FIXED * np.outer(self.shares, self.shares)
            precision[-1, -1] += _FIXED
        return precision

    def retuned(self, effects: Floats, covariance: Floats) -> "Factor":
        """With the mean spread under the marginal likelihood, in which the effects are integrated out as normal."""
        draws = self.draws()
        if not len(draws):
            return self
        variances, axes = np.linalg.eigh(draws @ covariance @ draws.T)
        evidence, pull = np.maximum(1 / variances - self.spread**-2, 0), axes.T @ draws @ effects / variances
        squares = _SPREADS[:, None] ** 2
        merit = (pull**2 / (evidence + 1 / squares) - np.log1p(squares * evidence)).sum(axis=1) / 2
        merit += np.log(_SPREADS) - _SPREADS / self.usual_spread
        return replace(self, spread=float(np.average(_SPREADS, weights=np.exp(merit - merit.max()))))


@dataclass(frozen=True, eq=False)
class Design:
    """The coefficients are those of the `numbers`, and then each factor's effects."""

    numbers: Floats
    """A row for each, and a column for each cell."""
    ridge: Floats
    """The precision of each number's prior, about 0."""
    factors: Sequence[Factor]

    def places(self) -> list[slice]:
        ends = np.cumsum([len(self.numbers), *(factor.size for factor in self.factors)]).tolist()
        return list(starmap(slice, pairwise(ends)))

    @property
    def size(self) -> int:
        return len(self.numbers) + sum(factor.size for factor in self.factors)

    def times(self, coefficients: Floats) -> Floats:
        total = coefficients[: len(self.numbers)] @ self.numbers
        for factor, place in zip(self.factors, self.places(), strict=True):
            total += coefficients[place][factor.codes]
        return total

    def sums(self, weights: Floats, group: Integers, groups: int) -> Floats:
        """The weighted cells summed by group: a row for each group, and a column for each coefficient."""
        numbers = [np.bincount(group, weights * values, groups) for values in self.numbers]
        labels = [
            np.bincount(group * factor.size + factor.codes, weights, groups * factor.size).reshape(groups, -1)
            for factor in self.factors
        ]
        return np.column_stack([*numbers, *labels])

    def total(self, weights: Floats) -> Floats:
        labels = [np.bincount(factor.codes, weights, factor.size) for factor in self.factors]
        return np.concatenate([self.numbers @ weights, *labels])

    def gram(self, weights: Floats) -> Floats:
        count, gram = len(self.numbers), np.zeros((self.size, self.size))
        gram[:count, :count] = (self.numbers * weights) @ self.numbers.T
        for factor, place in zip(self.factors, self.places(), strict=True):
            gram[place] = self.sums(weights, factor.codes, factor.size)
        gram[:count, count:] = gram[count:, :count].T
        return gram

    def precision(self) -> Floats:
        precision = np.diag(np.pad(self.ridge, (0, self.size - len(self.ridge))))
        for factor, place in zip(self.factors, self.places(), strict=True):
            precision[place, place] = factor.precision()
        return precision


Curvature = Callable[[Design], tuple[Floats, Floats]]
Likelihood = Callable[[Floats], tuple[float, Curvature]]
"""From each cell's predictor: the log-likelihood, and a way to its gradient and information."""


@dataclass(frozen=True, eq=False)
class Regression:
    design: Design
    coefficients: Floats
    information: Floats
    """With the prior's."""
    merit: float
    """The log-likelihood and the log of the prior."""

    def with_numbers(self, numbers: Floats, ridge: float, likelihood: Likelihood) -> "Regression":
        own = self.design
        design = Design(np.vstack([own.numbers, numbers]), np.append(own.ridge, [ridge] * len(numbers)), own.factors)
        return maximised(design, likelihood, np.insert(self.coefficients, len(own.numbers), np.zeros(len(numbers))))

    def retuned(self, likelihood: Likelihood) -> "Regression":
        if not self.design.factors:
            return self
        covariance = np.asarray(np.linalg.inv(self.information), dtype=np.float64)
        factors = [
            factor.retuned(self.coefficients[place], covariance[place, place])
            for factor, place in zip(self.design.factors, self.design.places(), strict=True)
        ]
        return maximised(replace(self.design, factors=factors), likelihood, self.coefficients)

    def errors(self, draws: int, generator: np.random.Generator) -> Floats:
        """Draws of the error in the coefficients, one in each column."""
        noise = generator.standard_normal((len(self.coefficients), draws))
        return np.asarray(np.linalg.solve(np.linalg.cholesky(self.information).T, noise))


def _definite(information: Floats) -> Floats:
    """Far from its top a likelihood may curve upward. Damping then keeps Newton's step uphill."""
    for damping in (0, *4.0 ** np.arange(30)):
        with contextlib.suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(damped := information + damping * np.eye(len(information)))
            break
    return np.asarray(damped)


def maximised(design: Design, likelihood: Likelihood, coefficients: Floats) -> Regression:
    """Newton's method, from these coefficients."""
    precision = design.precision()

    def tried(coefficients: Floats) -> tuple[float, Curvature]:
        value, curvature = likelihood(design.times(coefficients))
        return value - float(coefficients @ precision @ coefficients) / 2, curvature

    merit, curvature = tried(coefficients)
    for _ in range(100):
        gradient, information = curvature(design)
        gradient, information = gradient - precision @ coefficients, _definite(information + precision)
        step = np.linalg.solve(information, gradient)
        if step @ gradient < 1e-8:
            return Regression(design, coefficients + step, information, merit)
        for _ in range(40):
            found, curvature = tried(coefficients + step)
            if found >= merit - 1e-12 * abs(merit):
                break
            step /= 2
        coefficients, merit = coefficients + step, found
    return Regression(design, coefficients, information, merit)
