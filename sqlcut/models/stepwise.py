"""Forward selection with backward elimination, on the deviance chi-square. A feature's columns move together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from sqlcut.models import glm
from sqlcut.models.diagnostics import diagnose
from sqlcut.models.families import Floats

# A member whose Wald p-value is under the threshold times this is so far from leaving that it is not refitted.
_SAFELY_IN = 1e-6


class Fitter(Protocol):
    def __call__(self, columns: list[int], start: Floats | None, /) -> glm.Fit: ...


@dataclass(frozen=True)
class _Step:
    members: tuple[str, ...]
    columns: list[int]
    fit: glm.Fit
    dispersion: float


def select(blocks: Mapping[str, list[int]], rows: glm.Batch, fitter: Fitter, threshold: float) -> list[str]:
    """The features kept: none outside passes the deviance test at `threshold`, and none inside fails it.

    `blocks` gives each feature's columns of `rows`. Score and Wald tests, which need no refit, set the order in which
    features are tried; the deviance decides.
    """

    def refit(members: tuple[str, ...], previous: _Step | None) -> _Step:
        columns = [column for name in members for column in blocks[name]]
        fit = fitter(columns, _carried(previous, columns) if previous else None)
        dispersion = diagnose(fit, glm.Data.of(rows.columns(columns))).dispersion if fit.family.is_scaled else 1.0
        return _Step(members, columns, fit, dispersion)

    def p_value(smaller: _Step, larger: _Step) -> float:
        statistic = 2 * (larger.fit.log_likelihood - smaller.fit.log_likelihood) / larger.dispersion
        return float(special.chdtrc(len(larger.columns) - len(smaller.columns), max(statistic, 0)))

    everything = glm.Data.of(rows)
    step = refit((), None)
    visited = {frozenset(step.members)}

    def move() -> _Step | None:
        for name in _doubtful_members(step, blocks, threshold):
            smaller = refit(tuple(member for member in step.members if member != name), step)
            if p_value(smaller, step) >= threshold:
                return smaller
        for name in _candidates(step, blocks, everything):
            if frozenset((*step.members, name)) not in visited:
                larger = refit((*step.members, name), step)
                if p_value(step, larger) < threshold:
                    return larger
        return None

    while (moved := move()) is not None:
        step = moved
        visited.add(frozenset(step.members))
    return [name for name in blocks if name in step.members]


def _carried(step: _Step, columns: list[int]) -> Floats | None:
    """The step's parameters as a start for a model with more columns. With fewer, its constant would mislead."""
    if len(columns) < len(step.columns):
        return None
    known = dict(zip(step.columns, step.fit.coefficients[1:], strict=True))
    return np.concatenate([step.fit.coefficients[:1], [known.get(column, 0) for column in columns], step.fit.extra])


def _doubtful_members(step: _Step, blocks: Mapping[str, list[int]], threshold: float) -> list[str]:
    p_values = {}
    for name in step.members:
        own = [step.columns.index(column) + 1 for column in blocks[name]]
        estimate = step.fit.parameters[own]
        statistic = estimate @ glm.positive_inverse(step.fit.covariance[np.ix_(own, own)]) @ estimate
        p_values[name] = special.chdtrc(len(own), statistic / step.dispersion)
    return [name for name in sorted(p_values, key=lambda n: -p_values[n]) if p_values[name] > threshold * _SAFELY_IN]


def _candidates(step: _Step, blocks: Mapping[str, list[int]], everything: glm.Data) -> list[str]:
    """The features outside the model, most promising first."""
    outside = [name for name in blocks if name not in step.members]
    if len(outside) < 2:
        return outside
    family = step.fit.family
    padded = _carried(step, list(range(len(everything.centre))))
    assert padded is not None
    at = glm.sums(family, everything, np.linalg.solve(everything.to_raw(len(family.extras)), padded))
    ranks = {}
    for name in outside:
        used = [0, *(column + 1 for column in [*step.columns, *blocks[name]])]
        gradient = at.gradient[used]
        statistic = gradient @ glm.positive_inverse(at.information[np.ix_(used, used)]) @ gradient / step.dispersion
        ranks[name] = (special.chdtrc(len(blocks[name]), statistic), -statistic)
    return sorted(ranks, key=lambda name: ranks[name])
