"""One regression of a model, from features to coefficients: the default, the gain or the loss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sqlcut.job.models import Model
from sqlcut.models import glm, stepwise
from sqlcut.models.design import Column, Features, matrix
from sqlcut.models.diagnostics import Diagnostics, diagnose
from sqlcut.models.families import FAMILIES, Family, Floats
from sqlcut.models.merging import Floor
from sqlcut.models.preparation import Term, prepare

DISCRIMINANT = "discriminant"


@dataclass(frozen=True)
class Component:
    form: str
    """The family asked for. That of the fit is simpler when the data does not support this one."""
    terms: tuple[Term, ...]
    collinear: tuple[Column, ...]
    fit: glm.Fit

    @property
    def columns(self) -> list[Column]:
        return [column for term in self.terms for column in term.columns]

    def design(self, features: Features) -> Floats:
        return matrix(self.columns, features, len(next(iter(features.values())).values))

    def predictor(self, features: Features) -> Floats:
        return np.asarray(self.fit.coefficients[0] + self.fit.coefficients[1:] @ self.design(features))

    def mean(self, features: Features, offset: Floats | float = 0.0) -> Floats:
        mean, _ = self.fit.family.moments(self.predictor(features) + offset, self.fit.extra)
        return np.clip(mean, 0, 1) if self.form == "linear" else mean


def learn(
    form: str, features: Features, y: Floats, weight: Floats, offset: Floats, settings: Model, floor: Floor
) -> Component:
    """Prepare the features, drop those that add nothing, and fit the rest."""
    family = FAMILIES["linear" if form == DISCRIMINANT else form]
    rows = glm.Batch(np.empty((0, len(y))), y, weight, offset)
    terms = [prepare(name, feature, rows, family, settings, floor) for name, feature in features.items()]
    columns = [column for term in terms for column in term.columns]
    rows = replace(rows, x=matrix(columns, features, len(y)))

    kept = glm.independent_columns(rows)
    collinear = tuple(column for position, column in enumerate(columns) if position not in kept)
    terms = [_keep(term, [c for c in term.columns if c not in collinear], "collinear") for term in terms]

    def fitter(chosen: list[int], start: Floats | None) -> glm.Fit:
        return _fit(family, glm.Data.of(rows.columns(chosen)), start, [columns[i] for i in chosen], settings)

    if settings.stepwise:
        blocks = {term.feature: [i for i in kept if columns[i].feature == term.feature] for term in terms}
        chosen = stepwise.select({n: b for n, b in blocks.items() if b}, rows, fitter, settings.stepwise_p)
        terms = [term if term.feature in chosen else _keep(term, [], "not_selected") for term in terms]
        kept = [position for position in kept if columns[position].feature in chosen]
    return _finished(Component(form, tuple(terms), collinear, fitter(kept, None)), glm.Data.of(rows.columns(kept)))


def refit(component: Component, data: glm.Data, settings: Model) -> Component:
    """The same columns, fitted to more rows."""
    family, start = component.fit.family, component.fit.parameters
    if component.form == DISCRIMINANT:
        family, start = FAMILIES["linear"], np.zeros_like(start)
    return _finished(replace(component, fit=_fit(family, data, start, component.columns, settings)), data)


def _keep(term: Term, columns: list[Column], status: str) -> Term:
    if term.columns and not columns:
        return Term(term.feature, status=status)
    return replace(term, columns=tuple(columns))


def _fit(family: Family, data: glm.Data, start: Floats | None, columns: Sequence[Column], settings: Model) -> glm.Fit:
    """The fit, in a simpler family if the rows show no overdispersion or no excess of zeros."""
    width = len(columns) + 1
    if start is not None and len(start) != width + len(family.extras):
        start = None
    try:
        return glm.fit(family, data, start, max_iterations=settings.max_iterations)
    except glm.DivergedError as error:
        extras = [family.extras[position - width] for position in error.parameters if position >= width]
        if extras:
            return _fit(family.without(extras[0]), data, None, columns, settings)
        culprits = dict.fromkeys(columns[position - 1].feature for position in error.parameters if position)
        raise glm.FitError(_separation(list(culprits))) from None


def _separation(features: Sequence[str]) -> str:
    names = ", ".join(f'"{name}"' for name in features) or "the features"
    return (
        f"cannot be fitted: some values of {names} give the outcome without error (separation). "
        "If that is known only after lending, leave it out; if not, merge those values with others in its expression."
    )


def _finished(component: Component, data: glm.Data) -> Component:
    fit = component.fit
    if fit.family.name == "linear":
        found = diagnose(fit, data)
        # Least squares does not diverge under separation: it fits exactly.
        if found.deviance < 1e-12 * found.weight:
            used = np.flatnonzero(np.abs(fit.coefficients[1:]) * data.spread > 1e-6)
            raise glm.FitError(_separation(list(dict.fromkeys(component.columns[i].feature for i in used))))
        if component.form == DISCRIMINANT:
            fit = _discriminant(fit, found)
    return replace(component, fit=replace(fit, parameters=glm.rounded(fit.parameters)))


def _discriminant(least_squares: glm.Fit, found: Diagnostics) -> glm.Fit:
    """The log-odds of linear discriminant analysis, which are the least-squares fit rescaled."""
    good, variance = found.observed_mean, found.deviance / found.weight
    coefficients = least_squares.coefficients / variance
    coefficients[0] += math.log(good / (1 - good)) - 1 / (2 * variance) + (1 / good - 1 / (1 - good)) / 2
    covariance = least_squares.covariance * found.dispersion / variance**2
    return glm.Fit(FAMILIES["logit"], coefficients, covariance, math.nan, least_squares.iterations)
