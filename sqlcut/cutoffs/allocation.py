"""The job's constraints as limits on the whole book, shared among the segments of each segment column."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.curve_bins import CurveBins, read_curves
from sqlcut.cutoffs.refinement import Proposal
from sqlcut.db.database import Row
from sqlcut.fits import allocation
from sqlcut.fits.bins import Floats, running_total
from sqlcut.job.schema import Constraints
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score


@dataclass(frozen=True)
class Bound:
    curve_id: int
    upper_bound: float | None


def allocate(run: Run, scores: list[Score], limits: Constraints) -> list[Proposal]:
    """Propose each segment's cut-off as the method `shared_limit`, and build `allocation_bounds`."""
    uniform = run.rows("winners", "where search = 'constrained'")
    thresholds = {row["curve_id"]: row["threshold"] for row in uniform}
    wholes: dict[tuple[int, int], Row] = {}
    groups: dict[tuple[int, int, int], list[CurveBins]] = defaultdict(list)
    for curve in read_curves(run, scores, more=["profit", "profit_ceiling", "coalesce(bin_exposure, 0) as exposure"]):
        key = (curve.totals["score_id"], curve.totals["scenario_id"])
        if curve.totals["segment_id"]:
            groups[(*key, curve.totals["segmentation"])].append(curve)
        else:
            wholes[key] = curve.totals

    proposals, bounds = [], []
    for (score_id, scenario_id, _), curves in groups.items():
        whole = wholes[score_id, scenario_id]
        factors, room = _linear_limits(limits, whole)
        threshold = thresholds.get(whole["curve_id"])
        fallback = None if threshold is None else [int((curve.bins.low >= threshold).sum()) for curve in curves]
        found = allocation.allocate([_choices(curve, factors) for curve in curves], room, fallback)
        for i, curve in enumerate(curves):
            bounds.append(Bound(curve.id, found.upper_bound if found else None))
            if found:
                position = found.positions[i]
                proposals.append(
                    Proposal(curve.id, "shared_limit", curve.bins.low[position - 1] if position else math.inf)
                )
            else:
                proposals.append(Proposal(curve.id, "shared_limit", status="infeasible"))
    run.put("allocation_bounds", Bound, bounds)
    return proposals


def _linear_limits(limits: Constraints, whole: Row) -> tuple[Floats, Floats]:
    """Each limit as factors on (goods, bads, exposure) accepted, and the most that their sum may be."""
    applicants, per_account = whole["applicants"], whole["accounts"] / whole["applicants"]
    rows = []
    if limits.min_accept_rate is not None:
        rows.append(np.array([-1, -1, 0, -limits.min_accept_rate * whole["all_applicants"]]) * per_account)
    if limits.max_accept_rate is not None:
        rows.append(np.array([1, 1, 0, limits.max_accept_rate * applicants]) * per_account)
    if limits.max_bad_rate is not None:
        rows.append(np.array([-limits.max_bad_rate, 1 - limits.max_bad_rate, 0, 0]) * per_account)
    if limits.max_exposure is not None:
        rows.append(np.array([0, 0, 1, limits.max_exposure]) * whole["accounts"] / (whole["exposure"] or 1))
    table = np.array(rows)
    # Those accepted for having no score use their share of each limit first.
    return table[:, :3], table[:, 3] - table[:, :3] @ [
        whole[f"fixed_{name}"] or 0 for name in ("goods", "bads", "exposure")
    ]


def _choices(curve: CurveBins, factors: Floats) -> allocation.Choices:
    columns, is_wide = curve.columns, curve.bins.low < curve.bins.high
    amounts = np.array([columns["bin_good"], columns["bin_bad"], columns["exposure"]])
    usage = factors @ np.array([running_total(amount) for amount in amounts])
    return allocation.Choices(
        profit=np.concatenate([[curve.totals["profit_reject_all"]], columns["profit"]]),
        usage=usage,
        hidden_profit=columns["profit_ceiling"][is_wide],
        hidden_usage=(usage[:, :-1] + np.minimum(factors, 0) @ amounts)[:, is_wide],
    )
