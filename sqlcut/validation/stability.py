"""The scan behind the table `stability`."""

import math

from sqlcut.bins.grid import Grid
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile, refuse_too_many
from sqlcut.job import limits
from sqlcut.rule.parts import Score

_BUCKETS = 2_000
"""Of each period. They bound its AUC to well under its sampling error, and the counts fit in the processor's cache."""


def scan_periods(run: Run, profile: Profile, scores: list[Score], grids: list[Grid]) -> None:
    run.progress("Counting by period")
    edges: list[list[float]] = [[] for _ in scores]
    for row in run.rows("period_edges", "order by score_id, edge desc"):
        if row["edge"] > -math.inf:
            edges[row["score_id"]].append(row["edge"])
    run.build("period_cells", edges=edges, grids=[grid.coarser(_BUCKETS) for grid in grids] or [None] * len(edges))
    refuse_too_many("columns.period", limits.PERIODS, run.value("period_cells", "count(distinct period)"))
