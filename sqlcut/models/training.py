"""Training each model of a job, and turning it into scores and tables."""

from dataclasses import dataclass, field

import numpy as np

from sqlcut.job.models import Model
from sqlcut.models import plane, scoring, tables
from sqlcut.models.checks import bind_features
from sqlcut.models.component import Component
from sqlcut.models.parts import Book, FittedPart, fit_part
from sqlcut.models.rows import Bound, Part, class_totals, sample, sampled_rows, staged_features
from sqlcut.plan.binding import Plan

_KINDS = {"probability": "probability_good", "expected_profit": "profit", "risk_reward": None}


@dataclass(frozen=True)
class TrainedScore:
    name: str
    sql: str
    kind: str | None


@dataclass(frozen=True)
class DefaultModel:
    """What the per-loan rules need of a trained model."""

    settings: Model
    features: Bound
    part: Part
    component: Component


@dataclass(frozen=True)
class Trained:
    scores: list[TrainedScore]
    marts: list[str]
    defaults: dict[str, DefaultModel]


@dataclass
class _Results:
    coefficients: list[tables.CoefficientRow] = field(default_factory=list)
    parts: list[tables.PartRow] = field(default_factory=list)
    scores: list[tables.ScoreRow] = field(default_factory=list)
    plane: list[tables.PlaneRow] = field(default_factory=list)


def train(plan: Plan) -> Trained:
    """Fit every model to the training rows. The held-out rows are only ever scored."""
    results = _Results()
    defaults = {name: _train_one(plan, name, model, results) for name, model in plan.job.models.items()}
    plan.database.put("fitted_coefficients", tables.CoefficientRow, results.coefficients)
    plan.database.put("fitted_parts", tables.PartRow, results.parts)
    plan.database.put("fitted_scores", tables.ScoreRow, results.scores)
    marts = ["model_coefficients", "model_summary", "model_scores"]
    if results.plane:
        plan.database.put("fitted_plane", tables.PlaneRow, results.plane)
        marts.append("risk_reward_plane")
    return Trained(
        [TrainedScore(row.score, row.score_sql, _KINDS[row.form]) for row in results.scores], marts, defaults
    )


def scenario_position(plan: Plan, name: str | None) -> int | None:
    """The scenario named, or the job's only one."""
    names = [scenario.name for scenario in plan.scenarios]
    return names.index(name) if name is not None else 0 if len(names) == 1 else None


def _train_one(plan: Plan, name: str, model: Model, results: _Results) -> DefaultModel:
    features, position = bind_features(plan, name, model), scenario_position(plan, model.scenario)
    totals = class_totals(plan, position or 0)
    extra, staged = staged_features(features)
    rows = sampled_rows(sample(plan, extra, position or 0, model.sample_rows, model.seed), staged)
    book = Book(name, model, features, position or 0, totals, rows)

    forms = {"default": model.default_model, "gain": model.gain_model, "loss": model.loss_model}
    wanted = {"default": True, "gain": model.needs_gain, "loss": model.needs_loss}
    scale = totals.accounts / totals.weight if model.weights_are == "relative" and totals.weight else 1.0
    has_exposure = plan.columns["exposure"] is not None
    fitted = {key: fit_part(plan, book, Part(key, forms[key], has_exposure, scale)) for key in forms if wanted[key]}
    for part in fitted.values():
        results.parts.append(tables.part_row(book, part))
        results.coefficients += tables.coefficient_rows(book, part)
    _warn_of_rows(plan, book)
    _warn_of_unknown_values(plan, book, list(fitted.values()))
    _add_scores(plan, book, {key: part.component for key, part in fitted.items()}, position, results)
    return DefaultModel(model, features, fitted["default"].part, fitted["default"].component)


def _add_scores(plan: Plan, book: Book, parts: dict[str, Component], position: int | None, results: _Results) -> None:
    scenario = None if position is None else plan.scenarios[position]
    class_weights = book.totals.class_weights(scenario.bad_rate if scenario else None)
    factor = scoring.odds_factor(class_weights)
    exposure = plan.columns["exposure"] and f"cast({plan.columns['exposure']} as double)"
    sql = {"probability": scoring.probability_sql(parts["default"], book.features, factor)}
    curve = None
    if "gain" in parts:
        rows = book.sample
        exposures = np.where(rows.exposure > 0, rows.exposure, np.nan) if exposure else None
        points = plane.Plane(
            scoring.probability(parts["default"], rows.features, factor),
            scoring.log_gain(parts["gain"], rows.features, exposures),
            sql["probability"],
            scoring.log_gain_sql(parts["gain"], book.features, exposure),
            exposure,
            class_weights,
        )
        results.plane += plane.grid(plan, book, points)
        if "loss" in parts:
            loss = scoring.component_sql(parts["loss"], book.features)
            sql["expected_profit"] = scoring.expected_profit_sql(
                sql["probability"], points.log_gain_sql, loss, exposure
            )
        if "risk_reward" in book.settings.scores:
            curve = plane.best_curve(plan, book, points)
            sql["risk_reward"] = points.score_sql(curve) if curve else sql["probability"]

    for score, form in zip(book.settings.score_names(book.name), dict.fromkeys(book.settings.scores), strict=True):
        is_curve = form == "risk_reward"
        results.scores.append(
            tables.ScoreRow(
                score,
                book.name,
                form,
                scenario.name if scenario else None,
                sql[form],
                log_gain_ceiling=curve.log_ceiling if is_curve and curve else None,
                exponent=curve.exponent if is_curve and curve else None,
                status="same_as_probability" if is_curve and not curve else "ok",
            )
        )


def _warn_of_rows(plan: Plan, book: Book) -> None:
    key, totals, settings = f"models.{book.name}", book.totals, book.settings
    if not plan.columns["holdout"]:
        plan.warn(f"{key} is judged on the rows it was trained on, which flatters its profit. Set columns.holdout.")
    if book.is_sampled and not plan.is_local:
        plan.warn(
            f"{key} was trained on a seeded sample of {len(book.sample.weight):,} of the {totals.accounts:,} "
            "training rows. Raise sample_rows to use more."
        )
    if settings.weights_are is None and abs(totals.weight / totals.accounts - 1) > 0.01:
        plan.warn(
            f"{key} takes a weight of 2 as two accounts, so its p-values rest on {totals.weight:,.0f} accounts and not "
            f'{totals.accounts:,}. Set weights_are = "counts" if that is right, or "relative" for sampling weights.'
        )
    if settings.needs_gain and (unexposed := totals.good.unexposed_accounts + totals.bad.unexposed_accounts):
        plan.warn(
            f"{key}: {unexposed:,} training rows have no exposure above 0, so no gain or loss is learnt from them."
        )
    if settings.needs_gain and totals.good.losing_accounts:
        plan.warn(f"{key}: {totals.good.losing_accounts:,} good accounts lose money, which the gain model counts as 0.")


def _warn_of_unknown_values(plan: Plan, book: Book, fitted: list[FittedPart]) -> None:
    """Warn where held-out rows hold levels or missing values that training gave no coefficient."""
    terms = [term for part in fitted for term in part.component.terms if term.columns]
    if not plan.columns["holdout"]:
        return
    extra, staged = staged_features(book.features)
    plan.scan("unknown_values", "models/unknown_values", staged=plan.staged(extra), terms=terms, features=staged)
    counts = {row["is_holdout"]: row for row in plan.database.rows("select * from unknown_values")}
    if len(counts) < 2:
        return
    warned = set()
    for position, term in enumerate(terms):
        trained, held = (counts[is_holdout][f"unknown_{position}"] for is_holdout in (False, True))
        expected = trained * counts[True]["accounts"] / counts[False]["accounts"]
        if held > 2 * expected + 3 * expected**0.5 and term.feature not in warned:
            warned.add(term.feature)
            treatment = f"the largest group, {term.reference.label[:60]}" if term.reference else "the training median"
            plan.warn(
                f'models.{book.name}: {held:,} held-out rows have a level or a missing value of "{term.feature}" '
                f"that was unseen or rare in training. They score as {treatment}."
            )
