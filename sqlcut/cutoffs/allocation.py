"""The job's constraints as limits on the whole book, shared among the segments of each segment column."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins, read_curves
from sqlcut.bins.refinement import Proposal, RivalBin
from sqlcut.book.context import Run
from sqlcut.cutoffs.gains import common_grid, in_steps
from sqlcut.economics.limits import BIN_COLUMNS, amounts_of, at_cutoffs, linear_limits
from sqlcut.fits import allocation
from sqlcut.fits.bins import Floats
from sqlcut.fits.luck import best_gain, gain_by_luck, optimism_of_gain
from sqlcut.job.constraints import Constraints
from sqlcut.rule.parts import Score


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
    proposals, bounds = [], []
    for book, curves in _segment_columns(run, scores, ["bin_good_square", "bin_bad_square"]):
        whole = book.totals
        factors, room = linear_limits(limits, whole)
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


def rival_bins(run: Run, scores: list[Score], limits: Constraints) -> list[RivalBin]:
    """The wide bins that could hold a cut-off which the solver would consider."""
    rivals = []
    for book, curves in _segment_columns(run, scores, []):
        factors, room = linear_limits(limits, book.totals)
        hopes = allocation.worth_splitting([_choices(curve, factors) for curve in curves], room)
        for curve, is_worth in zip(curves, hopes, strict=True):
            is_wide = curve.bins.low < curve.bins.high
            lows = curve.bins.low[is_wide][is_worth & ~curve.columns["is_settled"][is_wide]]
            rivals += [RivalBin(curve.totals["population_id"], low) for low in lows]
    return rivals


def _segment_columns(run: Run, scores: list[Score], more: list[str]) -> Iterator[tuple[CurveBins, list[CurveBins]]]:
    """For each score, scenario and segment column, the whole book's curve and the segments'."""
    for score_id in range(len(scores)):
        wholes: dict[int, CurveBins] = {}
        groups: dict[tuple[int, int], list[CurveBins]] = defaultdict(list)
        columns = ["profit", "profit_ceiling", "is_settled", *BIN_COLUMNS, *more]
        for curve in read_curves(run, scores, more=columns, only=f"score_id = {score_id}"):
            if curve.totals["segment_id"]:
                groups[curve.totals["scenario_id"], curve.totals["segmentation"]].append(curve)
            else:
                wholes[curve.totals["scenario_id"]] = curve
        for (scenario_id, _), curves in groups.items():
            yield wholes[scenario_id], curves


def _choices(curve: CurveBins, factors: Floats) -> allocation.Choices:
    columns, is_wide = curve.columns, curve.bins.low < curve.bins.high
    usage, least_inside = at_cutoffs(factors, amounts_of(columns))
    return allocation.Choices(
        profit=np.concatenate([[curve.totals["profit_reject_all"]], columns["profit"]]),
        usage=usage,
        hidden_profit=columns["profit_ceiling"][is_wide],
        hidden_usage=least_inside[:, is_wide],
    )


def _lead(choices: list[allocation.Choices], found: allocation.Allocation, uniform: list[int]) -> tuple[float, float]:
    """The gain over one cut-off, and the part of it that comes from using room which that cut-off leaves."""
    pairs = list(zip(choices, found.positions, uniform, strict=True))
    gain = sum(float(segment.profit[own] - segment.profit[common]) for segment, own, common in pairs)
    used = np.sum([segment.usage[:, own] - segment.usage[:, common] for segment, own, common in pairs], axis=0)
    return gain, float(found.prices @ used)


def _luck(book: CurveBins, curves: list[CurveBins], costs: Floats, gain: float, from_room: float) -> tuple[bool, float]:
    """Whether the gain is more than luck, and its optimism.

    Charged `costs` for the room that each amount takes, each segment chooses on its own.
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
    own = int(name == "bad")
    charge = np.split(costs, 2)[own] @ np.split(amounts_of(curve.columns), 2)[own]
    # The bins do not hold the charges' squares, so each of a bin's accounts is taken to bear a like part of its charge.
    part = np.divide(square, gross**2, out=1 / np.maximum(weight, 1), where=gross**2 > 0)
    charged_square = np.maximum(square + part * charge * (charge - 2 * margin), 0)
    return in_steps(curve, grid, (weight, margin - charge, charged_square, margin, square))
