"""What must be said of the cut-offs that share the job's limits, taken together."""

import math
from collections.abc import Iterator

from sqlcut.db.database import Row
from sqlcut.fits.fit import allowed_drop
from sqlcut.job.schema import Constraints
from sqlcut.plan.context import Run

_BEYOND_CHANCE = 2.33


def warn_of_shared_cutoffs(run: Run) -> None:
    limits, settings = run.plan.job.constraints or Constraints(), run.plan.job.cutoffs
    for row in run.rows("split_gains", "where is_shared and profit is not null order by all"):
        place = f"{row['score']} by {row['segment_by']}, {row['scenario']}"
        # A gain within the tolerance tempts nobody, so its status is enough.
        least = allowed_drop(row["uniform_profit"] or 0, settings.tolerance, settings.tolerance_amount)
        is_luck = row["status"] == "gain_is_luck" and row["gain"] > least
        if is_luck:
            held = "" if row["holdout_gain"] is None else f" On the holdout they gain {row['holdout_gain']:,.0f}."
            run.warn(
                "gain_is_luck",
                f"The shared cut-offs of {place} gain {row['gain']:,.0f} over one cut-off, which cannot be told from "
                f"the luck of fitting {row['segments']} of them.{held} Use one cut-off, or fewer segments.",
            )
        # Cut-offs that were fitted to luck are expected to break their limit, so a breach needs no further proof.
        if breaches := list(_breaches(row, limits, 0 if is_luck else _BEYOND_CHANCE)):
            run.warn(
                "breaks_limits_on_holdout",
                f"On the holdout, the shared cut-offs of {place} break a limit: {'; '.join(breaches)}. "
                "Tighten the limit to leave room, or use fewer segments.",
            )


def _breaches(row: Row, limits: Constraints, standard_errors: float) -> Iterator[str]:
    """A limit that binds was met with the training rows' noise, so that counts beside the holdout's."""
    applicants, accepted = row["holdout_applicants"], row["holdout_accepted"]
    if not applicants:
        return
    both_samples = 1 + applicants / row["applicants"]
    for key, side, part, whole in (
        ("min_accept_rate", -1, accepted, row["holdout_all_applicants"]),
        ("max_accept_rate", 1, accepted, applicants),
        ("max_bad_rate", 1, row["holdout_accepted_bad"], accepted),
    ):
        limit = getattr(limits, key)
        if limit is None or not whole:
            continue
        good_share = limit if key == "max_bad_rate" else 1 - row["holdout_book_bad_rate"]
        row_weight = good_share * row["good_row_weight"] + (1 - good_share) * row["bad_row_weight"]
        noise = math.sqrt(limit * (1 - limit) * row_weight / whole * both_samples)
        if side * (part / whole - limit) > standard_errors * noise + 1e-12:
            yield f"{part / whole:.2%} against a {key} of {limit:.2%}"
