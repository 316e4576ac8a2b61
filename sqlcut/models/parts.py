"""Fitting one part of a model to a job's training rows, and saying what to beware of in the result."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.context import Run
from sqlcut.errors import InputError
from sqlcut.job.models import Model
from sqlcut.models import glm
from sqlcut.models.component import Component, learn, refit
from sqlcut.models.diagnostics import Diagnostics, diagnose
from sqlcut.models.families import Floats
from sqlcut.models.merging import Floor
from sqlcut.models.rows import Bound, Part, Rows, Totals, streamed

LEAST_ACCOUNTS = 10
_ACCOUNTS_PER_PARAMETER = 10
_TOLERATED_BIAS = 0.1
_DROPPED = {
    "constant": "it has one value",
    "almost_constant": "nearly every row has one value",
    "one_group": "its values are too rare to estimate apart",
    "collinear": "the features before it determine it",
}


@dataclass(frozen=True)
class TrainingSet:
    """The training rows of one model."""

    name: str
    settings: Model
    features: Bound
    scenario: int
    totals: Totals
    sample: Rows
    passes: NDArray[np.bool_]
    """Which of the sampled rows pass the knock-outs."""
    floor: Floor

    @property
    def is_sampled(self) -> bool:
        return len(self.sample.weight) < self.totals.accounts


@dataclass(frozen=True)
class FittedPart:
    part: Part
    component: Component
    diagnostics: Diagnostics
    null_deviance: float
    prepared_accounts: int
    observed_mean: float
    fitted_mean: float
    status: str


def fit_part(run: Run, training: TrainingSet, part: Part) -> FittedPart:
    """Prepare and select on the sample; then fit the coefficients to every training row, where those are local."""
    run.progress(f"Fitting the {part.name} model of {training.name}")
    subject = f"models.{training.name}: the {part.name} model"
    rows = training.sample.take(part.learns_from(training.sample))
    batch = part.batch(rows, np.empty((0, len(rows.weight))))
    _require_variety(subject, training, part, batch.y)
    try:
        component = learn(
            part.form, rows.features, batch.y, batch.weight, batch.offset, training.settings, training.floor
        )
        data, flat = glm.Data.of(part.batch(rows, component.design(rows.features))), glm.Data.of(batch)
        if training.is_sampled and run.engine.is_local:
            with streamed(run, part, component.columns, training.features, training.scenario) as spool:
                data = glm.Data(spool.batches, data.centre, data.spread)
                flat = glm.Data(partial(spool.batches, with_design=False), flat.centre, flat.spread)
                component = refit(component, data, training.settings)
                found, null_deviance = diagnose(component.fit, data), _null_deviance(component.fit, flat)
        else:
            found, null_deviance = diagnose(component.fit, data), _null_deviance(component.fit, flat)
    except glm.FitError as error:
        raise InputError(f"{subject} {error}") from None

    means = _means(part, component, rows, batch, found)
    problems = _problems(training, part, component, batch.y, means)
    for problem in [*problems.values(), *_dropped(component)]:
        run.warn("model_problem", f"{subject} {problem}")
    return FittedPart(part, component, found, null_deviance, len(batch.y), *means, next(iter(problems), "ok"))


def _require_variety(subject: str, training: TrainingSet, part: Part, y: Floats) -> None:
    more = "Raise sample_rows." if training.is_sampled else "Train on more rows."
    if part.name == "default":
        goods = int(y.sum())
        if min(goods, len(y) - goods) < LEAST_ACCOUNTS:
            raise InputError(
                f"{subject} needs at least {LEAST_ACCOUNTS} goods and {LEAST_ACCOUNTS} bads, but its training rows "
                f"hold {goods:,} goods and {len(y) - goods:,} bads. {more}"
            )
    elif len(y) < LEAST_ACCOUNTS:
        raise InputError(
            f"{subject} needs at least {LEAST_ACCOUNTS} accounts with an exposure, and has {len(y)}. {more}"
        )
    elif part.form == "binomial" and y.min() == y.max():
        raise InputError(
            f"{subject} rounds each loss to none or all of the exposure, and here every one rounds to "
            f'{"all" if y[0] else "none"}. Set loss_model = "fractional".'
        )
    elif not y.any():
        raise InputError(f"{subject} has no {part.name} above 0 to learn from. Check the scenario's payoffs and signs.")
    elif part.name == "loss" and y.min() == 1:
        raise InputError(
            f"{subject} has nothing to learn: every bad account loses its whole exposure or more. "
            "Check columns.exposure, or use [rules], which takes the payoffs as they are."
        )


def _null_deviance(fit: glm.Fit, flat: glm.Data) -> float:
    """The extras keep their fitted values, as the two deviances would otherwise be on different scales."""
    start = np.concatenate([glm.flat_start(fit.family, flat)[:1], fit.extra])
    return diagnose(glm.fit(fit.family, flat, start, hold_extras=True), flat).deviance


def _means(part: Part, component: Component, rows: Rows, batch: glm.Batch, found: Diagnostics) -> tuple[float, float]:
    """The real mean and the model's, in money for a gain or a loss, so that rounding and flooring show."""
    if part.name == "default":
        return found.observed_mean, found.fitted_mean
    fitted = component.mean(rows.features, batch.offset)
    real, fitted = (rows.margin, fitted) if part.name == "gain" else (-rows.margin, fitted * rows.exposure)
    return float(np.average(real, weights=rows.weight)), float(np.average(fitted, weights=rows.weight))


def _problems(
    training: TrainingSet, part: Part, component: Component, y: Floats, means: tuple[float, float]
) -> dict[str, str]:
    """Messages by status, gravest first."""
    problems = {}
    observed, fitted = means
    if part.name != "default" and abs(fitted - observed) > _TOLERATED_BIAS * abs(observed):
        mend = {
            "binomial": 'Try loss_model = "fractional".',
            "fractional": "It counts a loss as no less than 0 and no more than the exposure.",
            "poisson": "It counts a gain below 0 as 0.",
        }.get(part.form, 'Try gain_model = "poisson", which keeps the mean.')
        problems["biased"] = f"puts the mean {part.name} at {fitted:,.4g}, but it is {observed:,.4g}. {mend}"
    family, slopes = component.fit.family, len(component.columns)
    is_two_valued = part.name == "default" or part.form == "binomial"
    informative = int(min(y.sum(), len(y) - y.sum())) if is_two_valued else len(y)
    if informative < _ACCOUNTS_PER_PARAMETER * slopes:
        problems["few_accounts"] = (
            f"has {slopes} coefficients but only {informative} accounts{' of its rarer outcome' * is_two_valued}, "
            "so it is likely to be overfitted. Use fewer features, and judge it on held-out rows."
        )
    if part.name == "gain" and family.name != part.form:
        problems["simplified"] = f"is {family.name}: the gains show no need for the rest of {part.form}."
    if not slopes and part.name == "default":
        raise InputError(
            f"models.{training.name}: no feature is left to tell goods from bads ("
            + ", ".join(f"{term.feature}: {term.status}" for term in component.terms)
            + "). Add other features."
        )
    return problems


def _dropped(component: Component) -> list[str]:
    whole = [f'"{term.feature}" ({_DROPPED[term.status]})' for term in component.terms if term.status in _DROPPED]
    used = {column.feature for column in component.columns}
    parts = [f'{c.label} of "{c.feature}" ({_DROPPED["collinear"]})' for c in component.collinear if c.feature in used]
    return [f"leaves out {', '.join(whole + parts)}."] if whole or parts else []
