"""The one fitting routine: Newton's method on a family's likelihood, summed over batches of rows.

Only sums are kept between batches, so memory does not grow with the rows.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sqlcut.models.families import ZERO_LOG_ODDS, Family, Floats

_CACHE_ROWS = 8192
_CONVERGED_STEP = 1e-7
_COLLINEAR_VARIANCE = 1e-8
_FLAT_GAIN = 1e-11
_FLAT_STEPS = 3
# The extras are logs. One this low has dropped out of the model, and rounding would soon swamp its derivatives.
_VANISHED = -12


@dataclass(frozen=True)
class Batch:
    x: Floats
    """The design as (column, row), without the constant."""
    y: Floats
    weight: Floats
    offset: Floats

    def rows(self, chosen: slice) -> "Batch":
        return Batch(self.x[:, chosen], self.y[chosen], self.weight[chosen], self.offset[chosen])

    def columns(self, chosen: list[int]) -> "Batch":
        return Batch(self.x[chosen], self.y, self.weight, self.offset)


@dataclass(frozen=True)
class Data:
    """Rows that can be read again and again. Fits work on columns less `centre`, over `spread`."""

    batches: Callable[[], Iterable[Batch]]
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, batch: Batch) -> Self:
        spread = batch.x.std(axis=1)
        return cls(lambda: [batch], batch.x.mean(axis=1), np.where(spread > 0, spread, 1))

    def standardised(self) -> Iterator[Batch]:
        """Batches that fit in the processor's cache, with the constant as their first column."""
        for whole in self.batches():
            for start in range(0, len(whole.y), _CACHE_ROWS):
                batch = whole.rows(slice(start, start + _CACHE_ROWS))
                x = np.empty((len(self.centre) + 1, len(batch.y)))
                x[0] = 1
                np.subtract(batch.x, self.centre[:, None], out=x[1:])
                x[1:] *= 1 / self.spread[:, None]
                yield Batch(x, batch.y, batch.weight, batch.offset)

    def to_raw(self, extras: int = 0) -> Floats:
        """The matrix that turns parameters of the standardised columns into those of the columns as given."""
        matrix = np.diag(np.concatenate([[1], 1 / self.spread, np.ones(extras)]))
        matrix[0, 1 : len(self.centre) + 1] = -self.centre / self.spread
        return matrix


@dataclass(frozen=True)
class Fit:
    family: Family
    parameters: Floats
    """The constant, a coefficient for each column, and then the family's extras."""
    covariance: Floats
    """The inverse of the observed information, before any dispersion factor."""
    log_likelihood: float
    iterations: int

    @property
    def coefficients(self) -> Floats:
        return self.parameters[: len(self.parameters) - len(self.family.extras)]

    @property
    def extra(self) -> Floats:
        return self.parameters[len(self.coefficients) :]


class FitError(Exception):
    """A model cannot be fitted. The message completes a sentence that starts with the model's name."""


class DivergedError(FitError):
    """The likelihood keeps rising as some parameters grow without limit. `parameters` lists them, fastest first."""

    def __init__(self, parameters: list[int]) -> None:
        super().__init__("has no finite estimate.")
        self.parameters = parameters


@dataclass(frozen=True)
class Sums:
    """The log-likelihood with its gradient and information, in standardised parameters."""

    value: float
    gradient: Floats
    information: Floats


def sums(family: Family, data: Data, standard: Floats) -> Sums:
    """One pass over the rows."""
    width = len(data.centre) + 1
    value, gradient, information = 0.0, np.zeros(len(standard)), np.zeros((len(standard), len(standard)))
    # A trial step may overflow. Its sums are then not finite, and the caller shortens the step.
    with np.errstate(all="ignore"):
        for batch in data.standardised():
            x, weight = batch.x, batch.weight
            row = family.likelihood(batch.y, standard[:width] @ x + batch.offset, standard[width:])
            value += float(row.value @ weight)
            gradient[:width] += x @ (row.gradient[0] * weight)
            information[:width, :width] += (x * (row.information[0, 0] * weight)) @ x.T
            if family.extras:
                gradient[width:] += row.gradient[1:] @ weight
                information[width:, :width] += (row.information[1:, 0] * weight) @ x.T
                information[width:, width:] += row.information[1:, 1:] @ weight
    information[:width, width:] = information[width:, :width].T
    return Sums(value, gradient, information)


def fit(
    family: Family, data: Data, start: Floats | None = None, *, max_iterations: int = 100, hold_extras: bool = False
) -> Fit:
    """The maximum-likelihood fit. With `hold_extras`, the family's extras stay at their values in `start`."""
    to_raw = data.to_raw(len(family.extras))
    standard = np.linalg.solve(to_raw, flat_start(family, data) if start is None else start)
    free = len(data.centre) + 1 if hold_extras else len(standard)
    here = sums(family, data, standard)
    scale, flat_steps = abs(here.information[0, 0]), 0
    for iteration in range(1, max_iterations + 1):
        if not _is_finite(here):
            raise FitError("overflows on these values. Rescale the features, or set cap above 0.")
        inverse = np.zeros_like(here.information)
        inverse[:free, :free] = positive_inverse(here.information[:free, :free])
        step = inverse @ here.gradient
        size = np.abs(step)
        if size.max() < _CONVERGED_STEP:
            return Fit(family, to_raw @ (standard + step), to_raw @ inverse @ to_raw.T, here.value, iteration)
        # Near a maximum the steps shrink at once. Long steps that gain nothing lead to infinity.
        is_flat = step @ here.gradient < _FLAT_GAIN * scale and size.max() > 1e-3
        flat_steps = flat_steps + 1 if is_flat else 0
        if flat_steps == _FLAT_STEPS:
            raise DivergedError([int(i) for i in np.argsort(-size, kind="stable") if size[i] > 0.05 * size.max()])
        if vanished := [i for i in range(len(data.centre) + 1, free) if standard[i] < _VANISHED and step[i] < 0]:
            raise DivergedError(vanished)
        longest_extra = size[len(data.centre) + 1 :].max(initial=0)
        standard, here = _climb(family, data, standard, step / max(1, longest_extra / 2), here.value, scale)
    raise FitError(
        f"did not converge in {max_iterations} iterations. "
        "Raise max_iterations, set cap above 0, or leave out features that nearly repeat others."
    )


def _climb(family: Family, data: Data, at: Floats, step: Floats, value: float, scale: float) -> tuple[Floats, Sums]:
    """Halve the step until it loses nothing beyond rounding."""
    for _ in range(60):
        there = sums(family, data, at + step)
        if _is_finite(there) and there.value >= value - 1e-9 * (abs(value) + scale):
            return at + step, there
        step = step / 2
    raise FitError("did not converge: no step raises its likelihood. Set cap above 0, or choose another family.")


def _is_finite(found: Sums) -> bool:
    return bool(np.isfinite(found.value) and np.isfinite(found.information).all())


def positive_inverse(matrix: Floats) -> Floats:
    """The inverse with every eigenvalue made positive, so that a step climbs even where the surface is not concave."""
    diagonal = np.sqrt(np.maximum(np.abs(np.diag(matrix)), 1e-300))
    scaling = np.outer(diagonal, diagonal)
    values, vectors = np.linalg.eigh(matrix / scaling)
    return np.asarray((vectors / np.maximum(np.abs(values), 1e-15)) @ vectors.T / scaling)


def flat_start(family: Family, data: Data) -> Floats:
    """The parameters of a model that gives every row the mean response."""
    response = exposure = weight = zeros = 0.0
    for batch in data.batches():
        response += float(batch.weight @ batch.y)
        exposure += float(batch.weight @ np.exp(batch.offset))
        weight += float(batch.weight.sum())
        zeros += float(batch.weight @ (batch.y == 0))
    idle = min(max(zeros / weight, 0.01), 0.99)
    extra = [np.log(idle / (1 - idle)) if name == ZERO_LOG_ODDS else 0 for name in family.extras]
    return np.concatenate([[family.link(response / exposure)], np.zeros(len(data.centre)), extra])


def independent_columns(batch: Batch) -> list[int]:
    """The columns that the constant and the columns before them do not already determine."""
    products = np.zeros((len(batch.x) + 1, len(batch.x) + 1))
    for part in Data.of(batch).standardised():
        products += part.x @ part.x.T / len(batch.y)
    kept = []
    for column in range(len(products)):
        if products[column, column] > _COLLINEAR_VARIANCE:
            kept.append(column - 1)
            products -= np.outer(products[column], products[column]) / products[column, column]
    return kept[1:]


def rounded(values: Floats) -> Floats:
    """Twelve significant digits, which drops what the order of a sum can change."""
    return np.array([float(f"{value:.11e}") for value in values])
