"""Books that can be run, but are unlikely to be what the job meant."""

import math

from sqlcut.book.context import Run
from sqlcut.book.labels import common_values
from sqlcut.db.database import Row
from sqlcut.db.quoting import identifier

_MOST_IDS = 2_000_000
_TOLERATED = 0.02
"""A share of the rows that repeat an id or lack an exposure. It moves a sum or an interval by about as much."""


def warn_of_book(run: Run, found: Row) -> None:
    """`found` is the row of `findings`."""
    plan = run.plan
    if not found["bad_accounts"]:
        sql = plan.columns["went_bad"] or plan.columns["bad"] or plan.columns["profit"] or ""
        held = "".join(
            f" {name} holds {', '.join(map(repr, common_values(run, identifier(name)))) or 'no values'}."
            for name in sorted(plan.columns_of(sql))[:3]
        )
        run.warn("no_bads", f"None of the {found['usable']:,} usable rows is bad. Correct the outcome, {sql}.{held}")
    if plan.columns["exposure"] and not found["total_exposure"] and not found["lowest_exposure"]:
        run.warn(
            "zero_exposure",
            f"columns.exposure, {plan.columns['exposure']}, is 0 or missing on all {found['usable']:,} usable rows, so "
            "whatever is paid on it is 0 too. Name the column that holds the amount lent.",
        )
    if found["has_whole_weights"]:
        run.warn(
            "weights_look_like_counts",
            f"columns.weight holds whole numbers that add up to {found['applicants']:,.0f}, but intervals and statuses "
            f"rest on its {found['usable']:,} rows. "
            'If each row sums that many accounts, set columns.weights_are = "counts". '
            'If not, set it to "relative".',
        )
    if plan.columns["holdout"] and not found["held_out"]:
        run.warn(
            "empty_holdout", "columns.holdout is true for no row, so nothing is tested on unseen accounts. Widen it."
        )
    if count := found["missing_holdouts"]:
        run.warn(
            "missing_holdout",
            f"columns.holdout is missing on {count:,} rows. They count as training rows, unless you fill it in.",
        )
    if count := found["missing_exposures"]:
        is_limited = any(limit.needs_exposure for limit in plan.job.limits)
        run.warn(
            "unknown_exposure" if is_limited and count > _TOLERATED * found["usable"] else "missing_exposure",
            f"columns.exposure is missing on {count:,} rows. They count as no exposure, unless you fill it in.",
        )


def check_ids(run: Run, rows: int) -> bool:
    """Whether the rows can be taken as independent accounts."""
    if not run.plan.columns["id"]:
        return True
    every = math.ceil(rows / _MOST_IDS)
    [found] = run.fetch("repeated_ids", every=every)
    is_independent = bool(found["repeats"] <= _TOLERATED * found["accounts"])
    if found["repeats"]:
        run.warn(
            "some_repeated_ids" if is_independent else "repeated_ids",
            f"columns.id: {'about ' * (every > 1)}{found['repeats'] * every:,} rows repeat an id. "
            "Each row counts as an "
            f"account of its own{'' if is_independent else ', and intervals and standard errors are withheld'}. "
            "Keep one row for each account, with source.where or source.query.",
        )
    return is_independent
