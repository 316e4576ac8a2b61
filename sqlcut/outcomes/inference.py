"""Learning what is still to come for the applicants whose outcomes are not known."""

import math
from dataclasses import replace

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profile import Profile
from sqlcut.db.database import Columns
from sqlcut.errors import InputError
from sqlcut.fits import hazards
from sqlcut.fits.bins import Floats
from sqlcut.fits.projection import Projection, project
from sqlcut.fits.promised import model_error
from sqlcut.fits.shrinkage import Integers
from sqlcut.fits.uncertainty import RESAMPLES, InferenceError
from sqlcut.job import limits
from sqlcut.outcomes.cells import read_cells, score_grids
from sqlcut.outcomes.history import History
from sqlcut.outcomes.reject_odds import reject_odds
from sqlcut.outcomes.tables import put_expected_endings, put_hazards

_ERROR_GROUPS = 24
_MOST_HELD = 0.25
_TELLING_DUE, _TELLING_SHARE = 30, 0.03
"""A segment tells the outcome if so many bads were due in it, and it has shown less than this share of them."""


def infer(run: Run, profile: Profile, history: History | None) -> Inference | None:
    """Fit the model, and build `expected_endings` for the vintages. None when every outcome is known."""
    if not profile.unknown:
        put_expected_endings(run, None, {})
        return None
    run.progress(f"Inferring {profile.unknown:,} outcomes")
    found, cells = read_cells(run, score_grids(run, profile, history), history)
    try:
        inference, projection = learn(run, found, cells, history)
    except hazards.NothingToLearnFrom as error:
        keys = [*(f"scores.{score.name}" for score in run.plan.given_scores), "columns.exposure"]
        names = " and ".join(keys[j] for j in error.scores)
        raise InputError(
            f"{names or 'columns.bad'}: there are no booked training accounts with both goods and bads among them to "
            "infer the unknown outcomes from. Check rejects.when, columns.holdout and the score, or drop the score."
        ) from None
    put_expected_endings(run, projection, found)
    _warn_of_holdout(
        run, cells, projection.fitted.default.due(), found["is_holdout"] & ~found["is_declined"] & ~found["is_test"]
    )
    _warn_of_losses(run, found)
    _warn_of_telling_segments(run, cells, projection)

    is_unknown, loans = projection.is_unknown, projection.loans
    bad, held = np.zeros((2, len(loans.curve)))
    for month, (chance, _) in enumerate(projection.months()):
        bad, held = bad + chance, held + chance * projection.is_held[loans.curve, month]
    weight = cells.weight[is_unknown]
    _warn_of_held(run, projection, float(weight @ held / (weight @ bad + cells.weight @ cells.is_bad)))
    weight = weight * (found["hits"][is_unknown] == 0)  # No cut-off's profit depends on the others.
    grouped = [
        _groups(found[f"low_{j}"][is_unknown], own[is_unknown], weight * bad)
        for j, own in enumerate(cells.given_scores)
    ]
    groups = [*(group for group, _ in grouped), np.zeros(len(bad), dtype=np.int64)]
    segments = [labels.codes[is_unknown] for labels in cells.segments]
    generator = np.random.default_rng([run.plan.job.cutoffs.seed, 1])
    (*draws, overall), added = projection.errors(weight, groups, segments, RESAMPLES, generator)
    by_segment = {
        (segmentation.name, value): row
        for segmentation, labels, rows in zip(run.plan.segmentations, cells.segments, added, strict=True)
        for value, row in zip(labels.values, rows, strict=False)
    }
    errors = [InferenceError(lows, own, overall[0]) for (_, lows), own in zip(grouped, draws, strict=True)]
    return replace(inference, errors=errors, segment_errors=by_segment, model_error=model_error(projection.fitted))


def learn(
    run: Run, found: Columns, cells: hazards.Cells, history: History | None, is_past: bool = False
) -> tuple[Inference, Projection]:
    """Fit the model to the cells, and build the tables that `inferred_accounts` reads."""
    if (patterns := len(hazards.patterns(cells.scores))) > limits.SCORE_PATTERNS:
        raise InputError(
            f"The applicants lack {patterns} different sets of scores, and to infer outcomes the limit is "
            f"{limits.SCORE_PATTERNS}. Use fewer scores."
        )
    fitted, is_unknown = hazards.fit(cells), found["is_unknown"]
    odds, each, trial = reject_odds(run.plan.job.rejects, found, cells, fitted, is_past)
    projection = project(fitted, cells, is_unknown, each[is_unknown], trial)
    nodes = put_hazards(run, projection, found["cohort"][is_unknown], history) if history and cells.dates else 0
    return Inference(fitted.outlook, odds, projection.curves, nodes), projection


def _groups(low: Floats, score: Floats, expected: Floats) -> tuple[Integers, Floats]:
    """Each cell's group of like scores, which is 0 for no score; and the lowest score of each group, best first."""
    has_score = ~np.isnan(score)
    order = np.argsort(-low[has_score], kind="stable")
    reached = np.cumsum(expected[has_score][order])
    if not len(reached):
        return np.zeros(len(low), dtype=np.int64), np.array([])
    places = np.searchsorted(reached, reached[-1] * np.arange(1, _ERROR_GROUPS) / _ERROR_GROUPS)
    lows = np.unique(low[has_score][order][[*places, -1]])[::-1]
    return np.where(has_score, 1 + np.searchsorted(-lows, -np.where(has_score, low, 0)), 0), lows


def _warn_of_held(run: Run, projection: Projection, share: float) -> None:
    if share > _MOST_HELD:
        oldest = int(np.flatnonzero(projection.is_held.any(axis=0))[0]) - 1
        run.warn(
            "beyond_oldest_age",
            f"{share:.0%} of the bads are expected at ages beyond {oldest} months, which few accounts have reached. "
            "The last hazard seen is held for those ages. See held_share in the table emergence.",
        )


def _warn_of_holdout(run: Run, cells: hazards.Cells, due_each: Floats, kept: hazards.Flags) -> None:
    """The bads that the holdout has shown so far are all the evidence that it has."""
    if not kept.any():
        return
    weight = cells.weight[kept]
    seen, due = float(weight @ cells.is_bad[kept]), float(weight @ due_each[kept])
    noise = math.sqrt(due * cells.square[kept].sum() / weight.sum())
    if abs(seen - due) > max(4 * noise, 0.15 * due):
        run.warn(
            "holdout_contradicts_inference",
            f"The holdout has shown {seen:,.0f} bads so far, where the training rows lead one to expect {due:,.0f}. "
            "Its inferred outcomes still follow the training rows, so trust holdout_seen_bad_rate over holdout_profit.",
        )


def _warn_of_telling_segments(run: Run, cells: hazards.Cells, projection: Projection) -> None:
    """A status such as `current` holds no bads by definition, and the model would learn that none can come."""
    default, weight = projection.fitted.default, cells.weight * cells.is_learnt
    due_each, least = default.due(), _TELLING_DUE * cells.square[cells.is_learnt].sum() / weight.sum()
    effects = default.hazard.effects.segments
    for segmentation, labels, effect in zip(run.plan.segmentations, cells.segments, effects, strict=True):
        seen, due, unknown = (
            np.bincount(labels.codes, each).astype(float)
            for each in (weight * cells.is_bad, weight * due_each, projection.is_unknown)
        )
        due = due / np.exp([effect[value] for value in labels.values])
        due *= seen.sum() / due.sum()
        for i in np.flatnonzero((due > least) & (seen < _TELLING_SHARE * due) & (unknown > 0))[:1]:
            run.warn(
                "segment_tells_outcome",
                f"columns.segments: {segmentation.name} = {labels.values[i][:60]!r} has shown {seen[i]:,.0f} bads, "
                f"where {due[i]:,.0f} were due, so almost none are inferred for it. If it was not known on lending, "
                "as a loan's present status is not, take it out.",
            )


def _warn_of_losses(run: Run, found: Columns) -> None:
    """A loss that is recorded only after a default is 0 on the others, and would make the inferred bads free."""
    for i, scenario in enumerate(run.plan.scenarios):
        if scenario.has_own_losses:
            key, unit = ("lgd", " of its balance") if scenario.cash else ("bad_accepted", "")
            seen = found[f"seen_loss_{i}"].sum() / found["weight"][found["is_bad"]].sum()
            unknown = found[f"unknown_loss_{i}"].sum() / found["weight"][found["is_unknown"]].sum()
            if unknown < 0.33 * seen:
                run.warn(
                    "inferred_losses_low",
                    f"scenarios.{scenario.name}: a bad that was seen costs {seen:,.4g}{unit} on average, but one "
                    f"that is inferred only {unknown:,.4g}. Write {key} as what any loan would lose, not what it did.",
                )
