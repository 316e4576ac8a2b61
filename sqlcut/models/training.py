"""Training each model of a job, and turning it into scores and tables."""

from dataclasses import dataclass, field

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.book.rows import usable_rows
from sqlcut.errors import InputError
from sqlcut.job.models import Model
from sqlcut.models import plane, reasons, scoring, tables
from sqlcut.models.component import Component
from sqlcut.models.glm import rounded
from sqlcut.models.hindsight import giveaways
from sqlcut.models.merging import Floor
from sqlcut.models.parts import LEAST_ACCOUNTS, FittedPart, TrainingSet, fit_part
from sqlcut.models.rows import Bound, Part, class_totals, sample, sampled_rows, staged_features
from sqlcut.models.text_numbers import numbers_as_text
from sqlcut.rule.parts import Score

_KINDS = {"probability": "probability_good", "expected_profit": "profit", "risk_reward": None}


@dataclass(frozen=True)
class DefaultModel:
    """What the per-loan rules need of a trained model."""

    settings: Model
    features: Bound
    part: Part
    component: Component
    floor: Floor


@dataclass(frozen=True)
class Trained:
    scores: list[Score]
    defaults: dict[str, DefaultModel]
    recipes: list[reasons.Recipe]


@dataclass
class _Results:
    coefficients: list[tables.CoefficientRow] = field(default_factory=list)
    parts: list[tables.PartRow] = field(default_factory=list)
    scores: list[tables.ScoreRow] = field(default_factory=list)
    plane: list[tables.PlaneRow] = field(default_factory=list)
    recipes: list[reasons.Recipe] = field(default_factory=list)


def train(run: Run, profile: Profile) -> Trained:
    """Fit every model to the training rows. The held-out rows are only ever scored."""
    results = _Results()
    defaults = {name: _train_one(run, name, model, results) for name, model in run.plan.job.models.items()}
    run.put("fitted_coefficients", tables.CoefficientRow, results.coefficients)
    run.put("fitted_parts", tables.PartRow, results.parts)
    run.put("fitted_scores", tables.ScoreRow, results.scores)
    run.put("fitted_plane", tables.PlaneRow, results.plane)
    return Trained(
        [Score(row.score, f"({row.score_sql})", kind=_KINDS[row.form]) for row in results.scores],
        defaults,
        results.recipes,
    )


def describe_typical(run: Run, trained: Trained) -> None:
    reasons.find_typical_points(run, trained.recipes)


def scenario_position(run: Run, name: str | None) -> int | None:
    """The scenario named, or the job's only one."""
    names = [scenario.name for scenario in run.plan.scenarios]
    return names.index(name) if name is not None else 0 if len(names) == 1 else None


def _train_one(run: Run, name: str, model: Model, results: _Results) -> DefaultModel:
    features, position = run.plan.features[name], scenario_position(run, model.scenario)
    totals = class_totals(run, position or 0)
    extra, staged = staged_features(features)
    if passing := run.plan.passing():
        extra["passes"] = " and ".join(passing)
    found = sample(run, extra, position or 0, model.sample_rows, model.seed)
    passes = np.asarray(found["passes"], dtype=bool) if passing else np.ones(len(found["weight"]), dtype=bool)
    floor = Floor(run.plan.job.output.min_group, run.plan.job.has_counts)
    training = TrainingSet(name, model, features, position or 0, totals, sampled_rows(found, staged), passes, floor)

    forms = {"default": model.default_model, "gain": model.gain_model, "loss": model.loss_model}
    wanted = {"default": True, "gain": model.needs_gain, "loss": model.needs_loss and not _fixed_loss(training)}
    scale = (
        totals.accounts / totals.weight
        if (model.weights_are or run.plan.job.columns.weights_are) == "relative" and totals.weight
        else 1.0
    )
    has_exposure = run.plan.columns["exposure"] is not None
    miscast = list(numbers_as_text(training))
    for warning in miscast:
        run.warn("numbers_as_text", warning)
    too_good = list(giveaways(run.plan, training))
    for warning in too_good:
        run.warn("possible_hindsight", warning)
    try:
        fitted = {
            key: fit_part(run, training, Part(key, forms[key], has_exposure, scale)) for key in forms if wanted[key]
        }
    except InputError as error:
        raise InputError(*error.faults, *miscast, *too_good) from None
    for part in fitted.values():
        results.parts.append(tables.part_row(training, part))
        results.coefficients += tables.coefficient_rows(training, part)
    _warn_of_rows(run, training)
    _warn_of_unknown_values(run, training, list(fitted.values()))
    _add_scores(run, training, {key: part.component for key, part in fitted.items()}, position, results)
    return DefaultModel(model, features, fitted["default"].part, fitted["default"].component, floor)


def _fixed_loss(training: TrainingSet) -> float | None:
    """The share of its exposure that every bad loses, as under a constant lgd, where the loss model cannot fit it."""
    rows = training.sample
    losing = rows.is_bad & (rows.exposure > 0)
    shares = -rows.margin[losing] / rows.exposure[losing]
    if len(shares) < LEAST_ACCOUNTS or shares.min() <= 0 or np.ptp(shares) > 1e-6 * shares.max():
        return None
    share = float(rounded(np.median(shares, keepdims=True))[0])
    return share if training.settings.loss_model == "binomial" or share >= 1 else None


def _add_scores(
    run: Run, training: TrainingSet, parts: dict[str, Component], position: int | None, results: _Results
) -> None:
    scenario = None if position is None else run.plan.scenarios[position]
    class_weights = training.totals.class_weights(scenario.bad_rate if scenario else None)
    factor = scoring.odds_factor(class_weights)
    exposure = run.plan.columns["exposure"] and f"cast({run.plan.columns['exposure']} as double)"
    fixed_loss, curve = _fixed_loss(training), None

    def formulas(predictors: dict[str, str], exposure: str | None) -> dict[str, str]:
        """Each form of score, and the log of the gain, from the SQL of each part's predictor."""
        sql = {"probability": scoring.probability_from(predictors["default"], parts["default"], factor)}
        if "gain" in parts:
            sql["log_gain"] = scoring.log_gain_from(predictors["gain"], parts["gain"], exposure)
            both = sql["probability"], sql["log_gain"]
            sql["risk_reward"] = scoring.risk_reward_sql(*both, curve, exposure) if curve else sql["probability"]
            if training.settings.needs_loss:
                sql["expected_profit"] = scoring.expected_profit_sql(*both, fixed_loss or predictors["loss"], exposure)
        return sql

    predictors = {key: scoring.component_sql(part, training.features) for key, part in parts.items()}
    if "gain" in parts:
        rows, sql = training.sample, formulas(predictors, exposure)
        exposures = np.where(rows.exposure > 0, rows.exposure, np.nan) if exposure else None
        points = plane.Plane(
            scoring.probability(parts["default"], rows.features, factor),
            scoring.log_gain(parts["gain"], rows.features, exposures),
            sql["probability"],
            sql["log_gain"],
            exposure,
            class_weights,
        )
        results.plane += plane.grid(run, training, points)
        if "risk_reward" in training.settings.scores:
            curve = plane.best_curve(run, training, points)

    sql = formulas(predictors, exposure)
    from_parts = formulas({key: f"sqlcut_{key}" for key in parts}, exposure and "sqlcut_exposure")
    terms, weight = reasons.terms_of(training, parts, exposure)
    for score, form in zip(
        training.settings.score_names(training.name), dict.fromkeys(training.settings.scores), strict=True
    ):
        is_curve, formula = form == "risk_reward", from_parts[form]
        results.recipes.append(
            reasons.Recipe(score, formula, [t for t in terms if f"sqlcut_{t.part}" in formula], weight)
        )
        results.scores.append(
            tables.ScoreRow(
                score,
                training.name,
                form,
                scenario.name if scenario else None,
                sql[form],
                formula,
                log_gain_ceiling=curve.log_ceiling if is_curve and curve else None,
                exponent=curve.exponent if is_curve and curve else None,
                status="same_as_probability" if is_curve and not curve else "ok",
            )
        )


def _warn_of_rows(run: Run, training: TrainingSet) -> None:
    key, totals, settings = f"models.{training.name}", training.totals, training.settings
    if not run.plan.columns["holdout"]:
        run.warn(
            "judged_in_sample",
            f"{key} is judged on the rows it was trained on, which flatters its profit. Set columns.holdout.",
        )
    if training.is_sampled and not run.engine.is_local:
        run.warn(
            "fitted_to_sample",
            f"{key} was trained on a seeded sample of {len(training.sample.weight):,} of the {totals.accounts:,} "
            "training rows. Raise sample_rows to use more.",
        )
    if (
        not (settings.weights_are or run.plan.job.columns.weights_are)
        and abs(totals.weight / totals.accounts - 1) > 0.01
    ):
        run.warn(
            "weights_look_like_counts",
            f"{key} takes a weight of 2 as two accounts, so its p-values rest on {totals.weight:,.0f} accounts and not "
            f'{totals.accounts:,}. Set weights_are = "counts" if that is right, or "relative" for sampling weights.',
        )
    if settings.needs_gain and (unexposed := totals.good.unexposed_accounts + totals.bad.unexposed_accounts):
        run.warn(
            "model_rows",
            f"{key}: {unexposed:,} training rows have no exposure above 0, so no gain or loss is learnt from them.",
        )
    if settings.needs_gain and totals.good.losing_accounts:
        run.warn(
            "model_rows",
            f"{key}: {totals.good.losing_accounts:,} good accounts lose money, which the gain model counts as 0.",
        )


def _warn_of_unknown_values(run: Run, training: TrainingSet, fitted: list[FittedPart]) -> None:
    """Warn where held-out rows hold levels or missing values that training gave no coefficient."""
    terms = [term for part in fitted for term in part.component.terms if term.columns]
    if not run.plan.columns["holdout"]:
        return
    extra, staged = staged_features(training.features)
    rows = run.fetch("unknown_values", staged=usable_rows(run, extra), terms=terms, features=staged)
    counts = {row["is_holdout"]: row for row in rows}
    if len(counts) < 2:
        return
    warned = set()
    for position, term in enumerate(terms):
        trained, held = (counts[is_holdout][f"unknown_{position}"] for is_holdout in (False, True))
        expected = trained * counts[True]["accounts"] / counts[False]["accounts"]
        if held > 2 * expected + 3 * expected**0.5 and term.feature not in warned:
            warned.add(term.feature)
            treatment = f"the largest group, {term.reference.label[:60]}" if term.reference else "the training median"
            run.warn(
                "unseen_levels",
                f'models.{training.name}: {held:,} held-out rows have a level or a missing value of "{term.feature}" '
                f"that was unseen or rare in training. They score as {treatment}.",
            )
