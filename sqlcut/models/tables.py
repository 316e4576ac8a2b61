"""The rows that the model marts select from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sqlcut.models.design import Line
from sqlcut.models.diagnostics import Diagnostics
from sqlcut.models.parts import FittedPart, TrainingSet
from sqlcut.models.scoring import component_sql


@dataclass(frozen=True)
class CoefficientRow:
    model: str
    part: str
    position: int
    feature: str
    term: str | None = None
    status: str = "ok"
    coefficient: float | None = None
    standard_error: float | None = None
    z: float | None = None
    p_value: float | None = None
    cap_low: float | None = None
    cap_high: float | None = None
    missing_value: float | None = None


@dataclass(frozen=True)
class PartRow(Diagnostics):
    model: str
    part: str
    family: str
    prepared_accounts: int
    parameters: int
    iterations: int
    null_deviance: float
    predictor_sql: str
    status: str


@dataclass(frozen=True)
class ScoreRow:
    score: str
    model: str
    form: str
    scenario: str | None
    score_sql: str
    formula_sql: str
    log_gain_ceiling: float | None = None
    exponent: float | None = None
    status: str = "ok"


@dataclass(frozen=True)
class PlaneRow:
    model: str
    probability_low: float
    probability_high: float
    gain_low: float
    gain_high: float
    probability_band: int
    gain_band: int
    accounts: int
    applicants: float
    bads: float
    margin: float


def part_row(training: TrainingSet, fitted: FittedPart) -> PartRow:
    component = fitted.component
    own = {
        "model": training.name,
        "part": fitted.part.name,
        "family": component.fit.family.name if fitted.part.name == "gain" else component.form,
        "prepared_accounts": fitted.prepared_accounts,
        "parameters": len(component.fit.parameters),
        "iterations": component.fit.iterations,
        "null_deviance": fitted.null_deviance,
        "observed_mean": fitted.observed_mean,
        "fitted_mean": fitted.fitted_mean,
        "predictor_sql": component_sql(component, training.features),
        "status": fitted.status,
    }
    known: dict[str, Any] = vars(fitted.diagnostics) | own
    return PartRow(**known)


def coefficient_rows(training: TrainingSet, fitted: FittedPart) -> list[CoefficientRow]:
    blank = CoefficientRow(training.name, fitted.part.name, 0, "(constant)")
    return [replace(row, position=position) for position, row in enumerate(_coefficients(blank, fitted))]


def _coefficients(blank: CoefficientRow, fitted: FittedPart) -> Iterator[CoefficientRow]:
    component, fit = fitted.component, fitted.component.fit
    errors = np.sqrt(np.diag(fit.covariance) * fitted.diagnostics.dispersion)
    estimates = zip(fit.parameters.tolist(), errors.tolist(), strict=True)

    def estimated(row: CoefficientRow) -> CoefficientRow:
        value, error = next(estimates)
        z = value / error if error > 0 else math.nan
        return replace(row, coefficient=value, standard_error=error, z=z, p_value=math.erfc(abs(z) / math.sqrt(2)))

    yield estimated(blank)
    for term in component.terms:
        row = replace(blank, feature=term.feature)
        if not term.columns:
            yield replace(row, status=term.status)
            continue
        if term.reference:
            yield replace(row, term=term.reference.label, coefficient=0.0, status="reference")
        for column in term.columns:
            found = estimated(replace(row, term=column.label))
            if isinstance(column, Line):
                found = replace(found, cap_low=column.low, cap_high=column.high, missing_value=column.fill)
            yield found
        for column in component.collinear:
            if column.feature == term.feature:
                yield replace(row, term=column.label, status="collinear")
    for extra in fit.family.extras:
        # A test against 0 means nothing for these: it is at minus infinity that they drop out of the model.
        yield replace(estimated(replace(blank, feature=f"({extra})")), z=None, p_value=None)
