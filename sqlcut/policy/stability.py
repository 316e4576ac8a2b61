"""The scans behind the table `stability`."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.census import Census, refuse_too_many
from sqlcut.cutoffs.grid import Grid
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
    run.build("period_cells", edges=edges, grids=[grid.coarser(_BUCKETS) for grid in grids] or [None] * len(edges))
    refuse_too_many("columns.period", limits.PERIODS, run.value("period_cells", "count(distinct period)"))
    if is_merged:
        _rank_periods(run, len(scores))


def _rank_periods(run: Run, scores: int) -> None:
    """Each period's exact AUC, which takes every score."""
    run.build("periods")
    run.build("period_scores")
    areas = []
    for j in range(scores):
        rows = run.database.columns(run.render("period_rows", score_id=j))
        order = np.argsort(-rows["score"])
        order = order[np.argsort(rows["period_id"][order], kind="stable")]
        for period, own in enumerate(np.split(order, np.bincount(rows["period_id"]).cumsum())):
            weights = by_class(ranks_of(rows["score"][own]), rows["is_bad"][own], rows["weight"][own])
            if found := area(weights, weights):
                areas.append(PeriodArea(j, period, found[0]))
    run.put("ranked_periods", PeriodArea, areas)
