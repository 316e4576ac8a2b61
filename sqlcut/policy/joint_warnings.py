"""What must be said of the rules that choose several cut-offs at once: shared limits, a refer band, a matrix."""

import math
from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.fits.fit import allowed_drop
from sqlcut.job.schema import Constraints
from sqlcut.plan.context import Run

_BEYOND_CHANCE = 2.33


def warn_of_joint_rules(run: Run) -> None:
    limits, settings = run.plan.job.constraints or Constraints(), run.plan.job.cutoffs
    for row in run.rows("joint_rules", "order by all"):
        place = f"{row['place']}, scenario {row['scenario']}"
        if row["status"] == "infeasible":
            run.warn("infeasible", f"Nothing was found for {place} that meets all the constraints. Loosen them.")
        # A gain within the tolerance tempts nobody, so its status is enough.
        least = allowed_drop(row["single_profit"] or 0, settings.tolerance, settings.tolerance_amount)
        is_luck = row["status"] == "gain_is_luck" and row["gain"] > least
        if is_luck:
            held = "" if row["holdout_gain"] is None else f" On the holdout the gain is {row['holdout_gain']:,.0f}."
            run.warn(
                "gain_is_luck",
                f"The gain of {row['gain']:,.0f} over one cut-off for {place} cannot be told from the luck of fitting "
                f"so many.{held} Use one cut-off, or fewer segments or bands.",
            )
        # Cut-offs that were fitted to luck are expected to break their limit, so a breach needs no further proof.
        if breaches := list(_breaches(row, limits, 0 if is_luck else _BEYOND_CHANCE)):
            run.warn(
                "breaks_limits_on_holdout",
                f"On the holdout, a limit is broken by {place}: {'; '.join(breaches)}. Tighten it to leave room.",
            )


def _breaches(row: Row, limits: Constraints, standard_errors: float) -> Iterator[str]:
    """A limit that binds was met with the training rows' noise, so that counts beside the holdout's."""
    if not row["applicants"] or row["accepted"] is None:
        return
    for key, side, part, whole in (
        ("min_accept_rate", -1, row["accepted"], row["all_applicants"]),
        ("max_accept_rate", 1, row["accepted"], row["all_applicants"]),
        ("max_bad_rate", 1, row["accepted_bad"], row["accepted"]),
        ("max_loss_rate", 1, row["losses"], row["accepted_exposure"]),
    ):
        limit = getattr(limits, key)
        if limit is None or not whole:
            continue
        if key == "max_loss_rate":
            variance = limit**2 * row["unevenness"] * row["bad_row_weight"] / (row["accepted_bad"] or 1)
        else:
            good_share = limit if key == "max_bad_rate" else 1 - row["book_bad_rate"]
            row_weight = good_share * row["good_row_weight"] + (1 - good_share) * row["bad_row_weight"]
            variance = limit * (1 - limit) * row_weight / whole
        if side * (part / whole - limit) > standard_errors * math.sqrt(variance * row["both_samples"]) + 1e-12:
            yield f"{part / whole:.2%} against a {key} of {limit:.2%}"
