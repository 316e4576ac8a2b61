"""Observed profit apart from any score: its moments, its median, and its returns on exposure."""

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.db.database import Columns, split_by
from sqlcut.errors import SqlcutError

Returns = dict[int, Columns]

_MOST_MEDIAN_RESCANS = 8
"""Each rescan narrows a run a thousandfold, and a run spans fewer than 2^48 doubles."""


def describe_profit(run: Run, profile: Profile) -> None:
    run.build("profit_runs")
    for _ in range(_MOST_MEDIAN_RESCANS):
        run.build("profit_moments")
        run.build("median_runs")
        run.build("loose_runs")
        low, high = run.value("loose_runs", "[min(low), max(high)]")
        if low is None:
            return
        with run.database.without_optimizer("join_filter_pushdown"):  # It only repeats the range filter.
            run.build("profit_parts", low=low, high=high)
        run.build("finer_profit_runs", into="profit_runs")
    raise SqlcutError("The median of columns.profit did not settle. The source may be changing; run the job again.")


def scan_returns(run: Run) -> Returns:
    """Each segment's returns on exposure, where EMP takes a parameter from them."""
    emp, columns = run.plan.job.emp, run.plan.columns
    is_given = None not in (emp.p0, emp.p1, emp.roi) and emp.losses == "three_part" and emp.gain == "exponential"
    if is_given or not (columns["profit"] and columns["exposure"]):
        return {}
    run.build("returns")
    return split_by(run.database.columns(run.render("segment_returns")), "segment_id")
