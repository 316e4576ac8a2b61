"""What a model or a knock-out may and may not be told, checked before any rows are read."""

import json
from dataclasses import replace

from sqlcut.book.expressions import Expressions
from sqlcut.book.plan import BoundFeature, Plan
from sqlcut.db.sql_text import is_number
from sqlcut.errors import InputError, suggest
from sqlcut.job.models import Model
from sqlcut.job.section import named
from sqlcut.job.warning_codes import About, RunWarning


def with_features(plan: Plan, expressions: Expressions) -> Plan:
    """The plan with its models' features. Every fault of the job's models and rules is raised together."""
    faults: list[str] = []
    warnings = list(plan.warnings)
    features = {}
    for name, model in plan.job.models.items():
        features[name] = _bind_features(plan, expressions, name, model, faults, warnings)
        if model.needs_gain and (exposure := plan.columns["exposure"]):
            faults += _protected_faults(plan, f"columns.exposure, which the scores of models.{name} use,", exposure)
    for score in plan.given_scores:
        if plan.job.rules and plan.job.rules.score == score.name:
            faults += _protected_faults(plan, f'rules.score: "{score.name}"', score.sql)
    if plan.job.fairness and (group := plan.job.fairness.special_purpose_group):
        try:
            expressions.resolve(group, "fairness.special_purpose_group", "flag")
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return replace(plan, features=features, resolved=dict(expressions.resolved), warnings=tuple(warnings))


def with_characteristics(plan: Plan, expressions: Expressions) -> Plan:
    """The plan with the characteristics whose drift it measures. Whatever is not a number is a category."""
    faults: list[str] = []
    bound = {}
    for name, value in named(plan.job.columns.characteristics).items():
        try:
            sql = expressions.resolve(value, "columns.characteristics", "any")
        except InputError as error:
            faults += error.faults
            continue
        if certain := hindsight(plan, sql, [])[0]:
            faults.append(
                f'columns.characteristics: "{name}" uses {_listed(certain)}, from which the outcome is worked out, '
                "so no applicant has it. Leave it out: the table stability has the bad rate by period."
            )
        is_text = not is_number(expressions.types[sql])
        bound[name] = BoundFeature(f"cast({sql} as {'varchar' if is_text else 'double'})", is_text, is_text)
    if faults:
        raise InputError(*faults)
    return replace(plan, characteristics=bound, resolved=dict(expressions.resolved))


def without_hindsight(plan: Plan) -> Plan:
    """Refuse a scope or a knock-out that uses the outcome or a protected attribute, and warn of one that may."""
    faults, warnings = [], list(plan.warnings)
    if plan.scope:
        faults += _protected_faults(plan, "source.scope", plan.scope, "scope")
        if certain := hindsight(plan, plan.scope, [])[0]:
            faults.append(
                f"source.scope uses {_listed(certain)}, from which the outcome is worked out, so no applicant has it. "
                "Move that part to source.where."
            )
    for knockout in plan.knockouts:
        key, given = f"knockouts.{knockout.name}", plan.job.knockouts[knockout.name]
        certain, possible = hindsight(plan, knockout.sql, [] if isinstance(given, str) else given.known_at_application)
        mend = f"write it as {{ when = ..., known_at_application = {json.dumps(sorted(certain or possible))} }}"
        if isinstance(given, str) or not given.is_required_by_law:
            law = " If the law requires it, as with a least age, write it as { when = ..., is_required_by_law = true }."
            faults += [fault + law for fault in _protected_faults(plan, key, knockout.sql, "knock-out")]
        if certain:
            faults.append(
                f"{key} uses {_listed(certain)}, from which the outcome is worked out. Leave it out, or, if that is "
                f"known when the loan is decided, {mend}."
            )
        elif possible:
            message = (
                f"{key} uses {_listed(possible)}, as columns.profit does. If that is not known when the loan is "
                f"decided, the profit is false. If it is, {mend}."
            )
            warnings.append(RunWarning("possible_hindsight", message))
    if faults:
        raise InputError(*faults)
    return replace(plan, warnings=tuple(warnings))


def with_protected_scores(plan: Plan) -> Plan:
    """A score that reads a protected attribute is measured, but no rule is made of it."""
    warnings = list(plan.warnings)
    for score in plan.given_scores:
        if plan.job.matrix and score.name in (plan.job.matrix.rows, plan.job.matrix.columns):
            if faults := _protected_faults(plan, f'matrix: the score "{score.name}"', score.sql, "rule"):
                raise InputError(*faults)
        elif names := protected_in(plan, score.sql):
            message = (
                f'scores.{score.name} reads the protected attribute "{names[0]}", so it is measured, but cannot be '
                "approved or applied. Take the attribute out of the score, or the score out of the job."
            )
            warnings.append(RunWarning("protected_score", message, about=About(score.name)))
    return replace(plan, warnings=tuple(warnings))


def _bind_features(
    plan: Plan, expressions: Expressions, name: str, model: Model, faults: list[str], warnings: list[RunWarning]
) -> dict[str, BoundFeature]:
    key = f"models.{name}.features"
    bound = {}
    for column in model.known_at_application:
        if column.lower() not in {known.lower() for known in plan.source_columns}:
            mend = suggest(column, plan.source_columns)
            faults.append(f'models.{name}.known_at_application: the source has no column "{column}". {mend}')
    for feature, value in model.named_features.items():
        try:
            sql = expressions.resolve(value, key, "any")
        except InputError as error:
            faults += error.faults
            continue
        faults += _protected_faults(plan, f'{key}: "{feature}"', sql)
        certain, possible = hindsight(plan, sql, model.known_at_application)
        if certain:
            faults.append(
                f'{key}: "{feature}" uses {_listed(certain)}, from which the outcome is worked out. Leave it out, '
                f"or, if it is known when the loan is decided, list it in models.{name}.known_at_application."
            )
        elif possible and model.needs_gain:  # For a default model, models/hindsight.py asks the rows.
            warnings.append(
                RunWarning(
                    "possible_hindsight",
                    f'{key}: "{feature}" uses {_listed(possible)}, as columns.profit does. If it is not known when the '
                    f"loan is decided, the profit is false. If it is, list it in models.{name}.known_at_application.",
                )
            )
        sql_type = expressions.types[sql]
        is_text = not is_number(sql_type) and sql_type != "BOOLEAN"
        if sql_type.startswith(("DATE", "TIME", "INTERVAL")) and feature not in model.categorical:
            faults.append(f'{key}: "{feature}" is a {sql_type}. Make a number of it, as date_diff or month does.')
        wanted = "varchar" if is_text else "double"
        sql = sql if sql_type.lower() == wanted else f"cast({sql} as {wanted})"
        bound[feature] = BoundFeature(sql, is_text, is_text or feature in model.categorical)
    return bound


def hindsight(plan: Plan, sql: str, known: list[str]) -> tuple[set[str], set[str]]:
    """The columns of an expression that give away the outcome: those that surely do, and those that may.

    A profit such as `paid - amount * term * 0.03` mixes columns known at application with the one that is not, so only
    an expression that uses all of them is sure to hold the outcome.
    """
    allowed = {column.lower() for column in known}
    allowed |= {column.lower() for column in plan.columns_of(plan.columns["exposure"] or "")}
    bad, profit = (
        {column for column in plan.columns_of(plan.columns[key] or "") if column.lower() not in allowed}
        for key in ("bad", "profit")
    )
    bad |= {column for column in plan.columns_of(plan.columns["went_bad"] or "") if column.lower() not in allowed}
    dating = plan.columns_of(f"{plan.columns['opened'] or ''} {plan.columns['term'] or ''}")
    bad |= {
        column for column in plan.columns_of(plan.columns["closed"] or "") - dating if column.lower() not in allowed
    }
    used = plan.columns_of(sql)
    return (used & bad) | (profit if profit <= used else set()), used & profit


def protected_in(plan: Plan, sql: str) -> list[str]:
    """The protected attributes that share a column with an expression."""
    used = plan.columns_of(sql)
    return [name for name, attribute in plan.protected.items() if used & plan.columns_of(attribute)]


def _protected_faults(plan: Plan, subject: str, sql: str, user: str = "model") -> list[str]:
    return [
        f'{subject} refers to the protected attribute "{name}", which no {user} may use. Leave it out.'
        for name in protected_in(plan, sql)
    ]


def _listed(columns: set[str]) -> str:
    return ", ".join(f'"{column}"' for column in sorted(columns))
