"""The applicants in cells, as the model of what is still to come reads them."""

import math

import numpy as np

from sqlcut.bins.grid import Grid, grids_for
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.database import Columns
from sqlcut.errors import InputError
from sqlcut.fits.hazards import Cells, Dates, Labels
from sqlcut.job import limits
from sqlcut.job.outcomes import RUN_OFF
from sqlcut.outcomes.history import History

_FINE_ROWS = 100_000
"""Up to it, the cells may be as many as the rows."""
_CELLS = 500_000
_SCORE_CELLS = 10_000
_LEAST_LEVELS = (48, 24, 14, 10)
"""Of each score, by the number of scores. Each cell is fitted at its mean scores."""
_AMOUNT_LEVELS = 4
"""As many as `risk_cells` makes of a usual book."""


def score_grids(run: Run, profile: Profile, history: History | None) -> list[Grid]:
    """The more kinds of account a large book has, the coarser its scores."""
    scores = run.plan.given_scores
    if len(scores) > limits.INFERRING_SCORES and not profile.is_exact:
        raise InputError(
            f"Outcomes are inferred from all the scores together, and above engine.exact_rows the limit is "
            f"{limits.INFERRING_SCORES} scores. The job has {len(scores)}. Split it, or set engine.exact = true."
        )
    kinds = (history.kinds() if history else 1) * math.prod(count for _, count in profile.segment_ids)
    kinds *= _AMOUNT_LEVELS if run.plan.job.has_cash_flows else 1
    least = _LEAST_LEVELS[len(scores) - 1] if profile.usable > _FINE_ROWS and len(scores) <= len(_LEAST_LEVELS) else 100
    cells = _SCORE_CELLS if profile.usable <= _FINE_ROWS else min(_SCORE_CELLS, _CELLS / kinds)
    # A score that is its own input has its range in parquet's statistics.
    names = [f"{'score' if score.is_straight else 'input'}_{j}" for j, score in enumerate(scores)]
    return grids_for(run, profile, "seen_accounts", names, min(max(round(cells ** (1 / len(scores))), least), 1024))


def read_cells(run: Run, grids: list[Grid], history: History | None, holds_out: bool = True) -> tuple[Columns, Cells]:
    """The table `risk_cells`, and what the fit needs of it."""
    plan = run.plan
    run.build("risk_cells", grids=grids)
    if (count := run.value("risk_cells", "count(*)")) > limits.RISK_CELLS:
        raise InputError(
            f"Outcomes are inferred from every score, segment column, knock-out and term together. These part the book "
            f"into {count:,} cells, and the limit is {limits.RISK_CELLS:,}. Use fewer or coarser columns.segments, or "
            "fewer scores."
        )
    found = run.columns("risk_cells", "order by all")
    run.drop("risk_cells")
    found.setdefault("is_test", np.zeros(count, dtype=bool))
    return found, Cells(
        scores=np.array([found[f"input_{j}"] for j in range(len(plan.risk_inputs))], dtype=float),
        hits=(found["hits"] >> np.arange(len(plan.knockouts))[:, None] & 1).astype(float),
        segments=[_labels(found.pop(f"segment_{k}")) for k in range(len(plan.segmentations))],
        quarter=found["cohort"] // 3 if history else np.full(count, np.nan),
        weight=found["weight"],
        square=found["square"],
        is_bad=found["is_bad"],
        is_learnt=~found["is_declined"] & ~found["is_test"] & ~(found["is_holdout"] & holds_out),
        dates=_dates(run, found, history) if history and plan.columns["went_bad"] else None,
        has_amount=plan.job.has_cash_flows,
    )


def _labels(column: np.ndarray) -> Labels:
    values = sorted(set(column))
    places = {value: place for place, value in enumerate(values)}
    return Labels(values, np.fromiter(map(places.__getitem__, column), np.int64, len(column)))


def _dates(run: Run, found: Columns, history: History) -> Dates:
    maturity = run.plan.job.maturity
    assert maturity
    whole, end = found["whole_months"].astype(float), found["end_age"].astype(float)
    opened = np.round(np.nan_to_num(found["opened_day"])).astype("datetime64[D]")
    part = np.where(found["is_followed_to_as_of"], np.clip(history.ages(maturity.as_of, opened) - whole, 0, 0.99), 0)
    reached = np.where(np.isnan(end), whole + part, np.maximum((end - 1 + whole + part) / 2, end - 0.95))
    return Dates(
        group=_labels(found.pop("emergence_group")),
        term=np.nan_to_num(found["term"]).astype(np.int64),
        reached=np.where(found["is_declined"], -1, reached),
        is_repaid=~np.isnan(end) & ~found["is_bad"] if maturity.closed else None,
        closed_past_term=found["closed_past_term"].astype(float),
        window=maturity.months,
        run_off=RUN_OFF,
    )
