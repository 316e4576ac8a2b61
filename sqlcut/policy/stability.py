"""The scan behind the table `stability`."""

import math

from sqlcut.cutoffs.census import refuse_too_many
from sqlcut.cutoffs.grid import Grid
from sqlcut.job import limits
from sqlcut.plan.binding import Plan


def scan_periods(plan: Plan, grids: list[Grid]) -> None:
    database = plan.database
    plan.progress("Counting by period")
    database.build("policy/period_edges")
    edges: list[list[float]] = [[] for _ in plan.scores]
    for row in database.rows("select score_id, edge from period_edges order by score_id, edge desc"):
        if row["edge"] > -math.inf:
            edges[row["score_id"]].append(row["edge"])
    plan.scan("period_cells", "reduce/period_cells", edges=edges, grids=grids or [None] * len(edges))
    refuse_too_many("columns.period", limits.PERIODS, database.value("select count(distinct period) from period_cells"))
    database.build("policy/period_areas")
