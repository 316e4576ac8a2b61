"""The scans behind the table `stability`."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.census import Census, refuse_too_many
from sqlcut.cutoffs.grid import Grid
from sqlcut.db.database import Columns
from sqlcut.fits.areas import area, by_class, ranks_of
from sqlcut.job import limits
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

_BUCKETS = 2_000
"""Of each period. They bound its AUC to well under its sampling error, and the counts fit in the processor's cache."""


@dataclass(frozen=True)
class PeriodArea:
    score_id: int
    period_id: int
    auc: float


def scan_periods(run: Run, census: Census, scores: list[Score], grids: list[Grid], is_merged: bool) -> None:
    run.progress("Counting by period")
    edges: list[list[float]] = [[] for _ in scores]
    for row in run.rows("period_edges", "order by score_id, edge desc"):
        if row["edge"] > -math.inf:
            edges[row["score_id"]].append(row["edge"])
    buckets = 1 if is_merged else _BUCKETS  # Only AUC needs them, and `rank_periods` then has it.
    run.build("period_cells", edges=edges, grids=[grid.coarser(buckets) for grid in grids] or [None] * len(edges))
    refuse_too_many("columns.period", limits.PERIODS, run.value("period_cells", "count(distinct period)"))


def read_period_rows(run: Run, scores: list[Score], is_merged: bool) -> Columns:
    """Where bins were merged, each period's AUC is to be exact, which takes every score."""
    if not is_merged:
        return {}
    run.build("period_scores")
    run.build("periods")
    refuse_too_many("columns.period", limits.PERIODS, run.value("periods", "count(period)"))
    return run.database.columns(run.render("period_rows"))


def rank_periods(run: Run, scores: list[Score], period_rows: Columns) -> None:
    """Build `ranked_periods`. It empties `period_rows`, which frees them."""
    rows, areas = period_rows, []
    if not rows:
        return
    period = rows["period_id"].astype(np.min_scalar_type(limits.PERIODS + 1))  # numpy sorts small integers fastest.
    for period_id, own in enumerate(np.split(np.argsort(period, kind="stable"), np.bincount(period).cumsum())):
        run.database.check_not_stopped()
        for j in range(len(scores)):
            score = rows[f"score_{j}"]
            scored = own[np.isfinite(score[own])]
            order = scored[np.argsort(-score[scored])]
            weights = by_class(ranks_of(score[order]), rows["is_bad"][order], rows["weight"][order])
            if found := area(weights, weights):
                areas.append(PeriodArea(j, period_id, found[0]))
    rows.clear()
    run.put("ranked_periods", PeriodArea, areas)
