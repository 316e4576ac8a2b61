"""How much worse the declined are than like booked accounts: as the job assumes, or as its test cell shows."""

import math

import numpy as np

from sqlcut.book.inference import Measured, RejectOdds
from sqlcut.db.database import Columns
from sqlcut.errors import InputError
from sqlcut.fits.bins import Floats
from sqlcut.fits.hazards import Cells, Fitted, Flags, NothingToLearnFrom
from sqlcut.fits.trial import LEAST, MOST, Trial, measure
from sqlcut.job.outcomes import Rejects

_LEAST_BADS = 10
_Z = 1.959963984540054


def reject_odds(
    rejects: Rejects | None, found: Columns, cells: Cells, fitted: Fitted, is_past: bool
) -> tuple[RejectOdds, Floats, Trial | None]:
    """With each cell's own multiplier. On a past day, a test that could not yet tell leaves the job's assumption."""
    assumed, is_declined = rejects.odds_multiplier if rejects else 1.0, found["is_declined"]
    if rejects and rejects.test:
        try:
            return _measured(assumed, found, cells, fitted, found["is_test"] & (is_past | ~found["is_holdout"]))
        except InputError:
            if not is_past:
                raise
    if assumed is None:
        raise NothingToLearnFrom([])
    return RejectOdds(assumed), np.where(is_declined | found["is_test"], assumed, 1.0), None


def _measured(
    assumed: float | None, found: Columns, cells: Cells, fitted: Fitted, is_test: Flags
) -> tuple[RejectOdds, Floats, Trial]:
    _refuse_too_few(found, is_test)
    scores = cells.given_scores
    has_score = ~np.isnan(scores)

    def worst(name: str) -> Floats:
        values = np.array([found[f"{name}_{j}"] for j in range(len(has_score))], dtype=float)
        return np.asarray(np.min(values, axis=1, where=has_score & is_test, initial=np.inf))

    lows, least = worst("low"), worst("least_input")
    lacks = np.count_nonzero(~has_score & is_test, axis=1) > 0
    # A cell's score is its mean, which may be off in its last digit.
    passes = scores + 1e-12 * np.abs(scores) >= least[:, None]
    is_covered = np.where(has_score, passes, lacks[:, None]).all(axis=0) & (found["hits"] == 0)
    serves = found["is_test"] | (found["is_declined"] & (is_covered | (assumed is None)))
    if not (trial := measure(fitted, cells, is_test, serves)):
        raise InputError(
            f"rejects.test: no multiplier from {LEAST:g} to {MOST:g} explains the outcomes of these accounts. "
            "Check that it is true only for those who were booked at random."
        )
    multiplier, reach = float(f"{trial.multiplier:.8g}"), math.exp(min(_Z * trial.error, 30))
    weight, bads = cells.weight @ is_test, cells.weight @ (is_test & cells.is_bad)
    figures = (multiplier, multiplier / reach, multiplier * reach, float(weight), float(bads))
    test = Measured(*figures, lows.tolist(), least.tolist(), lacks.tolist())
    each = np.where(serves, multiplier, np.where(found["is_declined"], assumed or 1.0, 1.0))
    return RejectOdds(multiplier, test, assumed), each, trial


def _refuse_too_few(found: Columns, is_test: Flags) -> None:
    meanwhile = "Until then, drop rejects.test and give odds_multiplier."
    if found["is_test"].any() and not is_test.any():
        raise InputError("rejects.test: all its accounts are held out. Leave them out of columns.holdout.")
    if not is_test.any():
        raise InputError(
            f"rejects.test holds for no usable account that was booked. Check it, or wait for some. {meanwhile}"
        )
    is_bad = is_test & found["is_bad"]
    bads = found["weight"][is_bad].sum() ** 2 / found["square"][is_bad].sum() if is_bad.any() else 0
    if bads < _LEAST_BADS - 1e-9:
        raise InputError(
            f"rejects.test: its {found['weight'][is_test].sum():,.0f} accounts have shown {math.floor(bads + 1e-9)} "
            f"bads, and it takes {_LEAST_BADS} to measure the multiplier. Wait for more. {meanwhile}"
        )
