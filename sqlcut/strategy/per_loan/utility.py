"""The maximum-utility problem: find the line x'theta whose rule, accept when x'theta > c(x), earns most."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sqlcut.models import glm
from sqlcut.models.design import Selection
from sqlcut.models.families import Floats


def combine(weights: Floats, rows: NDArray[Any]) -> Floats:
    """`weights @ rows` on one thread: on a busy machine, waking BLAS's threads takes longer than the product."""
    return np.asarray(np.einsum("i,i...->...", weights, rows))


@dataclass(frozen=True)
class Problem:
    x: Floats
    """The design as (column, row): the constant, and then standardised columns."""
    cutoff: Floats
    value: Floats
    """Each row's accepted less rejected payoff at its real outcome, times its weight."""
    to_raw: Floats
    """Turns theta into coefficients of the columns as they were given."""

    @classmethod
    def of(cls, x: Floats, cutoff: Floats, value: Floats) -> Self:
        data = glm.Data.of(glm.Batch(x, cutoff, value, cutoff))
        standard = np.vstack([np.ones(len(cutoff)), (x - data.centre[:, None]) / data.spread[:, None]])
        # No score changes the decision on a loan that cannot gain, or cannot lose.
        return cls(standard, cutoff, np.where((cutoff > 0) & (cutoff < 1), value, 0), data.to_raw())

    def rows(self, chosen: Selection) -> "Problem":
        return Problem(np.ascontiguousarray(self.x[:, chosen]), self.cutoff[chosen], self.value[chosen], self.to_raw)

    def gap(self, theta: Floats) -> Floats:
        """How far each row's score lies above its cut-off."""
        return combine(theta, self.x) - self.cutoff

    def profit(self, theta: Floats) -> float:
        return float(combine(self.value, self.gap(theta) > 0))

    def closest_line(self, probability: Floats, weight: Floats) -> Floats:
        """The least-squares fit to these probabilities, from which both estimators start."""
        weighted = self.x * weight
        theta = np.linalg.lstsq(weighted @ self.x.T, weighted @ probability, rcond=1e-12)[0]
        return np.round(theta, 6)
