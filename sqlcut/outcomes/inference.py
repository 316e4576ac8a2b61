"""Learning the chance of going bad for the applicants whose outcomes are not known."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.grid import grids_for
from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profile import Profile
from sqlcut.db.database import Columns
from sqlcut.errors import InputError
from sqlcut.fits import risk
from sqlcut.fits.bins import Floats
from sqlcut.fits.emergence import Integers
from sqlcut.fits.uncertainty import RESAMPLES, InferenceError
from sqlcut.job import limits
from sqlcut.outcomes.history import History

_CELLS = 10_000
"""Of all the scores together. Each cell is fitted at its mean scores."""
_ERROR_GROUPS = 24


@dataclass(frozen=True)
class ExpectedBads:
    slot: int
    share_seen: float
    bads: float


def infer(run: Run, profile: Profile, history: History | None) -> Inference | None:
    """Fit the risk model, and build `expected_bads` for the vintages. None when every outcome is known."""
    job, count = run.plan.job, len(run.plan.given_scores)
    if not profile.unknown:
        run.put("expected_bads", ExpectedBads, [])
        return None
    if count > limits.INFERRING_SCORES and not profile.is_exact:
        raise InputError(
            f"Outcomes are inferred from all the scores together, and above engine.exact_rows the limit is "
            f"{limits.INFERRING_SCORES} scores. The job has {count}. Split it, or set engine.exact = true."
        )
    run.progress(f"Inferring {profile.unknown:,} outcomes")
    levels = min(max(round(_CELLS ** (1 / count)), 100 if profile.is_exact else 0), 1024)
    # A score that is its own input has its range in parquet's statistics.
    names = [f"{'score' if score.is_straight else 'input'}_{j}" for j, score in enumerate(run.plan.given_scores)]
    grids = grids_for(run, profile, "seen_accounts", names, levels)
    with run.counting_into_arrays(profile.is_exact):
        run.build("risk_cells", grids=grids, slots=run.value("shares_seen", "max(slot)") if job.projects else 0)
    found = run.columns("risk_cells", "order by all")
    is_young = ~found["is_declined"] & ~np.isnan(found["slot"])
    share_seen = np.where(found["is_declined"], 0.0, np.where(is_young, found["share_seen"], 1.0))
    scores = np.column_stack([found[f"input_{j}"] for j in range(count)])
    if job.knockouts:
        scores = np.column_stack([scores, found["is_knocked_out"]])
    cells = risk.Cells(scores, share_seen, found["weight"], found["bads"], found["square"])
    is_learnt, is_unknown = ~found["is_holdout"], is_young | found["is_declined"]
    learnt, unknown = cells.take(is_learnt), cells.take(is_unknown)

    models = _fit(run, learnt, unknown.scores)
    multiplier = np.where(found["is_declined"][is_unknown], job.rejects.odds_multiplier if job.rejects else 1, 1)
    inferred = risk.expected_bad(risk.chances(models, unknown.scores), unknown.share_seen, multiplier)
    expected = np.zeros(len(share_seen))
    expected[is_unknown] = (unknown.weight - unknown.bads) * inferred
    _put_expected_bads(run, found, is_young, expected)
    _warn_of_holdout(run, models, cells.take(~is_learnt))
    _warn_of_losses(run, found, is_unknown)

    generator = np.random.default_rng([job.cutoffs.seed, 1])
    steps, share_errors = _share_errors(run, history, found["slot"], is_young, generator)
    inferred *= ~found["is_knocked_out"][is_unknown]  # No cut-off's profit depends on the others.
    waiting = (unknown.weight - unknown.bads) * inferred
    grouped = [_groups(found[f"low_{j}"][is_unknown], scores[is_unknown, j], waiting) for j in range(count)]
    groups = [*(group for group, _ in grouped), np.zeros(len(inferred), dtype=np.int64)]
    *draws, overall = risk.error_draws(
        models, learnt, steps[is_learnt], unknown, steps[is_unknown], inferred, groups, share_errors, generator
    )
    variance = float(overall.var())
    return Inference(
        models, [InferenceError(lows, own, variance) for (_, lows), own in zip(grouped, draws, strict=True)]
    )


def _fit(run: Run, learnt: risk.Cells, unknown_scores: Floats) -> list[risk.Model]:
    if (patterns := len(np.unique(np.isnan(unknown_scores), axis=0))) > limits.SCORE_PATTERNS:
        raise InputError(
            f"The applicants with unknown outcomes lack {patterns} different sets of scores, and the limit is "
            f"{limits.SCORE_PATTERNS}. Use fewer scores."
        )
    try:
        return risk.fit_models(learnt, unknown_scores, has_flag=bool(run.plan.knockouts))
    except risk.NothingToLearnFrom as error:
        alone = [j for j in error.scores if np.isnan(learnt.scores[learnt.share_seen > 0, j]).all()]
        names = " and ".join(f"scores.{run.plan.given_scores[j].name}" for j in alone or error.scores)
        raise InputError(
            f"{names or 'columns.bad'}: there are no booked training accounts with both goods and bads among them to "
            "infer the unknown outcomes from. Check rejects.when, columns.holdout and the score, or drop the score."
        ) from None


def _put_expected_bads(run: Run, found: Columns, is_young: np.ndarray, expected: Floats) -> None:
    slot, weight = found["slot"][is_young].astype(np.int64), found["weight"][is_young]
    totals, seen = np.bincount(slot, weight), np.bincount(slot, weight * found["share_seen"][is_young])
    bads = np.bincount(slot, expected[is_young])
    run.put(
        "expected_bads",
        ExpectedBads,
        [ExpectedBads(i, float(seen[i] / totals[i]), float(bads[i])) for i in np.unique(slot)],
    )


def _share_errors(
    run: Run, history: History | None, slot: Floats, is_young: np.ndarray, generator: np.random.Generator
) -> tuple[Integers, Floats]:
    """Draws of the error in ln F, a row for each group and age after one for no error; and each cell's row."""
    steps, errors = np.zeros(len(slot), dtype=np.int64), [np.zeros((1, RESAMPLES))]
    if history and is_young.any():
        for ladder in history.ladders(history.settings.as_of, ~history.is_holdout):
            noise = np.sqrt(ladder.step_variance)[:, None] * generator.standard_normal((len(ladder.bads), RESAMPLES))
            errors.append(noise[::-1].cumsum(axis=0)[::-1])
        days = run.columns("shares_seen", "where slot is not null")
        rows = np.zeros(days["slot"].max() + 1, dtype=np.int64)
        rows[days["slot"]] = 1 + days["group_id"] * (history.settings.window + 1) + days["age"]
        steps[is_young] = rows[slot[is_young].astype(np.int64)]
    return steps, np.concatenate(errors)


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


def _warn_of_holdout(run: Run, models: list[risk.Model], holdout: risk.Cells) -> None:
    """The bads that the holdout has shown so far are all the evidence that it has."""
    expected = holdout.weight * holdout.share_seen * risk.chances(models, holdout.scores)
    kept = np.isfinite(expected) & (holdout.share_seen > 0)
    if not kept.any():
        return
    seen, due = holdout.bads[kept].sum(), expected[kept].sum()
    noise = math.sqrt(due * holdout.square[kept].sum() / holdout.weight[kept].sum())
    if abs(seen - due) > max(4 * noise, 0.15 * due):
        run.warn(
            "holdout_contradicts_inference",
            f"The holdout has shown {seen:,.0f} bads so far, where the training rows lead one to expect {due:,.0f}. "
            "Its inferred outcomes still follow the training rows, so trust holdout_seen_bad_rate over holdout_profit.",
        )


def _warn_of_losses(run: Run, found: Columns, is_unknown: np.ndarray) -> None:
    """A loss that is recorded only after a default is 0 on the others, and would make the inferred bads free."""
    for i, scenario in enumerate(run.plan.scenarios):
        if not scenario.is_constant:
            seen = found[f"seen_loss_{i}"].sum() / found["bads"].sum()
            unknown = found[f"unknown_loss_{i}"].sum() / (found["weight"] - found["bads"])[is_unknown].sum()
            if unknown < 0.33 * seen:
                run.warn(
                    "inferred_losses_low",
                    f"scenarios.{scenario.name}: a bad that was seen costs {seen:,.4g} on average, but one that is "
                    f"inferred only {unknown:,.4g}. Write bad_accepted as what any loan would lose, not what it did.",
                )
