"""Whether each score that is a probability matches the outcomes."""

from dataclasses import dataclass

from sqlcut.book.context import Run
from sqlcut.db.database import Row
from sqlcut.job.warning_codes import CODES, About
from sqlcut.validation.watching import Probability, Watched

_CHANCE = 0.001
_LEVEL_GAP = 0.1
_BAND_GAP = 0.25
"""On a large book every test rejects, so a gap must also be this share of the bad rate: in all, or band by band."""
_LEAST_BADS = 5
"""Expected of each band on average. With fewer, the chi-square test rejects far too often."""


@dataclass(frozen=True)
class Tested:
    row_id: int
    binomial_p: float
    jeffreys_p: float


@dataclass(frozen=True)
class Fit:
    score_id: int
    is_holdout: bool
    statistic: float
    p_value: float


def check_calibration(run: Run, watched: Watched) -> None:
    from sqlcut.fits.calibration import binomial_p, chi_square_p, jeffreys_p  # It needs scipy.

    run.build("calibration_sums")
    sums = run.columns("calibration_sums")
    counts = sums["effective_accounts"], sums["effective_accounts"] * sums["bad_rate"], sums["mean_pd"]
    run.put("calibration_p_values", Tested, map(Tested, sums["row_id"], binomial_p(*counts), jeffreys_p(*counts)))

    fits, warned = [], set()
    by_id = {each.score_id: each for each in watched.probabilities}
    for row in run.fetch("band_misfits"):
        each = by_id[row["score_id"]]
        freedom = row["bands"] - 2 * (each.is_trained and not row["is_holdout"])
        fits.append(Fit(each.score_id, row["is_holdout"], row["statistic"], chi_square_p(row["statistic"], freedom)))
        if each.score_id not in warned and (finding := _finding(row, fits[-1].p_value)):
            warned.add(each.score_id)
            _warn(run, each, finding)
    run.put("goodness_of_fit", Fit, fits)


def _finding(row: Row, p_value: float) -> str | None:
    from sqlcut.fits.calibration import two_sided_p

    seen, expected, size = row["bad_rate"], row["mean_pd"], row["effective_accounts"]
    rows = "held-out rows" if row["is_holdout"] else "training rows"
    if abs(seen - expected) > _LEVEL_GAP * seen and two_sided_p(size, size * seen, expected) < _CHANCE:
        return f"predicts a bad rate of {expected:.2%}, but on the {rows} it is {seen:.2%}"
    if row["mean_gap"] > _BAND_GAP * seen and p_value < _CHANCE and size * expected >= _LEAST_BADS * row["bands"]:
        return f"misses its bands' bad rates by {100 * row['mean_gap']:.2g} points on average, on the {rows}"
    return None


def _warn(run: Run, each: Probability, finding: str) -> None:
    """A cut-off that was chosen on outcomes is right all the same. One that takes the score at face value is not."""
    job, name = run.plan.job, each.score.name
    message = f'The probability "{name}" {finding}. {CODES["miscalibrated"].advice}'
    run.warn("miscalibrated", message, job.chosen_method == "break_even", About(name))
    if job.rules and job.rules.score == name and "per_loan" in job.rules.methods:
        message = f'The rule per_loan takes "{name}" at face value, which {finding}. Use mu or mu_smooth.'
        run.warn("miscalibrated", message, is_of_chosen=False, about=About(name, option="per_loan"))
