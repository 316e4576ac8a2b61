"""The job's constraints as limits on the whole book, shared among the segments of each segment column."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.curve_bins import CurveBins, read_curves
from sqlcut.cutoffs.gains import common_grid, in_steps
from sqlcut.cutoffs.refinement import Proposal
from sqlcut.db.database import Row
from sqlcut.fits import allocation
from sqlcut.fits.bins import Floats, running_total
from sqlcut.fits.luck import best_gain, gain_by_luck, optimism_of_gain
from sqlcut.job.schema import Constraints
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score


@dataclass(frozen=True)
class Bound:
    curve_id: int
    upper_bound: float | None
    beats_luck: bool | None = None
    """This and `optimism` are of the gain over one cut-off, for all the segments together."""
    optimism: float | None = None


def allocate(run: Run, scores: list[Score], limits: Constraints) -> list[Proposal]:
    """Propose each segment's cut-off as the method `shared_limit`, and build `allocation_bounds`."""
    uniform = run.rows("winners", "where search = 'constrained'")
    thresholds = {row["curve_id"]: row["threshold"] for row in uniform}
    wholes: dict[tuple[int, int], CurveBins] = {}
    groups: dict[tuple[int, int, int], list[CurveBins]] = defaultdict(list)
    more = ["profit", "profit_ceiling", "coalesce(bin_exposure, 0) as exposure"]
    for name in ("good", "bad"):
        more += [f"bin_{name}_{part}" for part in ("margin", "gross", "square")]
        more.append(f"coalesce(bin_{name}_exposure, 0) as {name}_exposure")
    for curve in read_curves(run, scores, more=more):
        key = (curve.totals["score_id"], curve.totals["scenario_id"])
        if curve.totals["segment_id"]:
            groups[(*key, curve.totals["segmentation"])].append(curve)
        else:
            wholes[key] = curve

    proposals, bounds = [], []
    for (score_id, scenario_id, _), curves in groups.items():
        book = wholes[score_id, scenario_id]
        whole = book.totals
        factors, room = _linear_limits(limits, whole)
        threshold = thresholds.get(whole["curve_id"])
        fallback = None if threshold is None else [int((curve.bins.low >= threshold).sum()) for curve in curves]
        choices = [_choices(curve, factors) for curve in curves]
        found = allocation.allocate(choices, room, fallback)
        luck: tuple[bool | None, float | None] = None, None
        if found and fallback:
            luck = _luck(book, curves, found.prices @ factors, *_lead(choices, found, fallback))
        for i, curve in enumerate(curves):
            bounds.append(Bound(curve.id, found.upper_bound if found else None, *luck))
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


def _lead(choices: list[allocation.Choices], found: allocation.Allocation, uniform: list[int]) -> tuple[float, float]:
    """The gain over one cut-off, and the part of it that comes from using room which that cut-off leaves."""
    pairs = list(zip(choices, found.positions, uniform, strict=True))
    gain = sum(float(segment.profit[own] - segment.profit[common]) for segment, own, common in pairs)
    used = np.sum([segment.usage[:, own] - segment.usage[:, common] for segment, own, common in pairs], axis=0)
    return gain, float(found.prices @ used)


def _luck(book: CurveBins, curves: list[CurveBins], costs: Floats, gain: float, from_room: float) -> tuple[bool, float]:
    """Whether the gain is more than luck, and its optimism.

    Charged `costs` for the room that a good, a bad and a unit of exposure take, each segment chooses on its own.
    """
    grid, seed = common_grid(book), book.job.cutoffs.seed
    steps = [[_charged_steps(curve, grid, name, costs) for name in ("good", "bad")] for curve in curves]
    weights, merits, merit_squares, margins, squares = np.transpose(steps, (2, 0, 3, 1))
    merit = merits.sum(axis=2)
    luck = gain_by_luck(weights.sum(axis=2), merit, merit_squares.sum(axis=2), seed)
    spreads = np.copysign(np.sqrt(merit_squares), merits), np.copysign(np.sqrt(squares), margins)
    return min(gain, best_gain(merit) + from_room) > luck, optimism_of_gain(merit, *spreads, seed)


def _charged_steps(curve: CurveBins, grid: Floats, name: str, costs: Floats) -> list[Floats]:
    """A class's weight, its margin after the charge with the sum of their squares, and the same before the charge."""
    parts = ("", "_margin", "_gross", "_square")
    weight, margin, gross, square = (curve.columns[f"bin_{name}{part}"] for part in parts)
    charge = costs[int(name == "bad")] * weight + costs[2] * curve.columns[f"{name}_exposure"]
    # The bins do not hold the charges' squares, so each of a bin's accounts is taken to bear a like part of its charge.
    part = np.divide(square, gross**2, out=1 / np.maximum(weight, 1), where=gross**2 > 0)
    charged_square = np.maximum(square + part * charge * (charge - 2 * margin), 0)
    return [in_steps(curve, grid, sums) for sums in (weight, margin - charge, charged_square, margin, square)]
