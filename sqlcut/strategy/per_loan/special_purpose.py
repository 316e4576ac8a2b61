"""The smallest premium that lifts one group's accept rate to a share of everyone else's."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.rows import usable_rows
from sqlcut.db.database import Row
from sqlcut.db.quoting import double
from sqlcut.errors import InputError
from sqlcut.job.models import Fairness
from sqlcut.strategy.per_loan.limiting import shifted_sql
from sqlcut.strategy.per_loan.setting import Setting

_BANDS = 4096
_DIGITS = 5


@dataclass(frozen=True)
class Programme:
    rule: str
    programme_rule: str
    group_sql: str
    target_ratio: float
    premium: float
    is_feasible: bool


def premium(run: Run, setting: Setting, fairness: Fairness, group_sql: str, score_sql: str, shift: float) -> float:
    """The premium that the job gives, or the smallest that reaches the target on all the training rows, under a shift.

    It is a whole number of steps, each about a hundred-thousandth of the mean payoff. Each scan narrows the range of
    steps by a factor of 4,096, so no rows are sorted.
    """
    digits = _DIGITS - math.floor(math.log10(float(np.abs(setting.rows.margin).mean()) or 1))
    passes = f"{score_sql} > {shifted_sql(setting.stakes.cutoff_sql(), shift)}"
    # The score that stands to the plain cut-off as the real one does to the shifted cut-off.
    unshifted = f"greatest(1 - (1 - ({score_sql})) / {double(max(1 - shift, 1e-12))}, 0)"
    staged = usable_rows(
        run,
        {
            "in_group": group_sql,
            "is_known": setting.known_sql,
            "is_accepted": f"coalesce({' and '.join([*run.plan.passing(), passes])}, false)",
            "loan_score": unshifted if shift else score_sql,
            "loan_gain": setting.stakes.gain,
            "loan_loss": setting.stakes.loss,
        },
    )
    good_weight, bad_weight = setting.class_weights

    def scan(low: float, high: float) -> list[Row]:
        weights = {"good_weight": good_weight, "bad_weight": bad_weight}
        bounds = {"low": low, "high": high, "width": max(math.ceil((high - low) / _BANDS), 1), "step": 10.0**-digits}
        run.build("premium_needs", into=None, staged=staged, **weights, **bounds)
        return run.rows("premium_needs", "order by band")

    everyone = scan(0, 0)
    shortfall, slack = _shortfall(everyone, fairness.target_ratio, run.plan.job.output.min_group)
    if fairness.premium is not None:
        return fairness.premium
    if shortfall <= slack:
        return 0.0
    band = next((row for row in everyone if row["in_group"] and row["is_eligible"] and not row["is_accepted"]), None)
    if not band or band["weight"] < shortfall - slack:
        raise InputError(
            "fairness.special_purpose_group: the knock-outs decline so many of the group that no premium reaches "
            "fairness.target_ratio. Lower the target, loosen [knockouts], or give fairness.premium."
        )
    while band["fewest_steps"] < band["most_steps"]:
        bands = [row for row in scan(band["fewest_steps"] - 1, band["most_steps"]) if row["band"] >= 0]
        for band in bands:
            if shortfall - band["weight"] <= slack:
                break
            shortfall -= band["weight"]
    return round(float(band["most_steps"]) * 10.0**-digits, digits)


def _shortfall(rows: list[Row], target_ratio: float, min_group: int) -> tuple[float, float]:
    """The weight that the group must gain among the accepted, and the rounding to allow in it."""
    group, others = ([row for row in rows if row["in_group"] is side] for side in (True, False))
    if not group or not others:
        raise InputError(
            f"fairness.special_purpose_group holds for {'all' if group else 'none'} of the training rows, "
            "so there is no one to compare. Check the expression."
        )
    for side, verb in ((group, "holds for"), (others, "leaves out")):
        if sum(row["accounts"] for row in side) < min_group:
            raise InputError(
                f"fairness.special_purpose_group {verb} fewer than output.min_group = {min_group} training accounts, "
                "whose outcomes its figures would give away. Choose a group with more accounts on each side."
            )
    size, other_size = (math.fsum(row["weight"] for row in side) for side in (group, others))
    accepted, other_accepted = (
        math.fsum(row["weight"] for row in side if row["is_accepted"]) for side in (group, others)
    )
    return target_ratio * other_accepted / other_size * size - accepted, 1e-12 * size
