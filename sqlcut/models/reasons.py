"""What it takes to say why a trained score is low: each feature's term, and its mean just above the cut-off.

That is the first method of Regulation B's comment 9(b)(2)-5. Where no one passes the cut-off, it is the second: the
mean of all applicants.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.context import Run
from sqlcut.models.component import Component
from sqlcut.models.families import Floats
from sqlcut.models.parts import TrainingSet
from sqlcut.models.scoring import predictor_sql

_MOST_ROWS = 50_000
_NEAR_SHARE, _NEAR_ROWS = 0.05, 100


@dataclass(frozen=True)
class Term:
    """A part's predictor is the sum of its terms."""

    part: str
    feature: str
    sql: str
    values: Floats
    """On the sampled rows that pass the knock-outs."""


@dataclass(frozen=True)
class Recipe:
    score: str
    formula_sql: str
    """The score, from a column `sqlcut_` + part for each part of its terms."""
    terms: list[Term]
    weight: Floats


@dataclass(frozen=True)
class TypicalPoints:
    score: str
    scenario_id: int
    position: int
    part: str
    feature: str
    term_sql: str
    typical: float
    method: str
    reference_accounts: int


def terms_of(training: TrainingSet, parts: dict[str, Component], exposure: str | None) -> tuple[list[Term], Floats]:
    """The terms of each part, and of the exposure; and the weights of the rows that they are worked out on."""
    passing = np.flatnonzero(training.passes)
    rows = training.sample.take(passing[:: len(passing) // _MOST_ROWS + 1])
    terms = [Term("exposure", "(exposure)", exposure, rows.exposure)] if exposure else []
    for part, component in parts.items():
        design, (constant, *slopes) = component.design(rows.features), component.fit.coefficients
        terms.append(
            Term(part, "(constant)", predictor_sql([], np.array([constant]), {}), np.full(len(rows.weight), constant))
        )
        for term in (term for term in component.terms if term.columns):
            places = [component.columns.index(column) for column in term.columns]
            own = np.array(slopes)[places]
            sql = predictor_sql(term.columns, np.append(0.0, own), training.features)
            terms.append(Term(part, term.feature, sql, own @ design[places]))
    return terms, rows.weight


def find_typical_points(run: Run, recipes: list[Recipe]) -> None:
    """Each term's mean among those at or slightly above the whole book's chosen cut-off."""
    chosen, found = run.rows("measured", "where segment_id = 0 and is_chosen order by curve_id"), []
    for recipe in recipes:
        parts = {f"sqlcut_{term.part}": np.zeros(len(recipe.weight)) for term in recipe.terms}
        for term in recipe.terms:
            parts[f"sqlcut_{term.part}"] += term.values
        run.database.put_columns(run.own("sampled_parts"), parts)
        score = run.database.columns(f"select {recipe.formula_sql} as score from {run.ref('sampled_parts')}")["score"]
        for row in (row for row in chosen if row["score"] == recipe.score):
            is_near = _just_above(score, recipe.weight, row["threshold"])
            method, weight = (
                ("at_cutoff", recipe.weight * is_near) if is_near.any() else ("all_applicants", recipe.weight)
            )
            for position, term in enumerate(recipe.terms):
                typical = float(f"{term.values @ weight / (weight.sum() or 1):.12g}")
                own = (term.part, term.feature, term.sql, typical, method, int(np.count_nonzero(weight)))
                found.append(TypicalPoints(recipe.score, row["scenario_id"], position, *own))
    run.put("typical_points", TypicalPoints, found)


def _just_above(score: Floats, weight: Floats, threshold: float | None) -> NDArray[np.bool_]:
    """The lowest passing scores that make up 5% of the weight and 100 rows, or all that pass. Ties stay together."""
    # These scores are summed term by term, so one that is at the cut-off can differ from it in its last digits.
    passes = score >= (np.inf if threshold is None or threshold == np.inf else threshold - 1e-12 * abs(threshold))
    if not passes.any():
        return passes
    order = np.flatnonzero(passes)[np.argsort(score[passes], kind="stable")]
    enough = max(int(np.searchsorted(np.cumsum(weight[order]), _NEAR_SHARE * weight.sum())), _NEAR_ROWS - 1)
    return np.asarray(passes & (score <= score[order[min(enough, len(order) - 1)]]))
