"""The matrix of two scores: one scan for its cells, and the best staircase over them under each scenario."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.cutoffs.predicates import training_sql
from sqlcut.db.database import Columns, Row
from sqlcut.economics.limits import PARTS, linear_limits
from sqlcut.fits.bins import Floats
from sqlcut.fits.staircase import Cells, best_staircase, luck_of_staircase
from sqlcut.rule.as_json import to_json
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Matrix


@dataclass(frozen=True)
class StaircaseRow:
    scenario_id: int
    rows_sql: str
    accept_sql: str | None = None
    gap: float | None = None
    beats_luck: bool | None = None
    optimism: float | None = None
    rule_json: str | None = None


@dataclass(frozen=True)
class AcceptedCell:
    scenario_id: int
    band_0: int
    band_1: int


@dataclass(frozen=True)
class _Axis:
    score: Score
    edges: list[float]
    """Of the bands that may be accepted, best first. Those accepted for having no score come first, at infinity."""

    @property
    def first_band(self) -> int:
        return int(self.score.no_score != "accept")

    def cutoff(self, place: int) -> float | None:
        return None if self.edges[place] == math.inf else self.score.direction * self.edges[place]


def find_staircases(run: Run, profile: Profile, scores: list[Score]) -> None:
    plan, matrix = run.plan, run.plan.job.matrix
    assert matrix
    run.progress("Counting the matrix")
    places = [[score.name for score in scores].index(name) for name in (matrix.rows, matrix.columns)]
    axes, cuts = [], []
    for number, score in enumerate(scores[place] for place in places):
        bands = run.rows("matrix_bands", f"where axis = {number} order by band")
        axes.append(_Axis(score, [row["edge"] for row in bands if row["band"] or score.no_score == "accept"]))
        rivals = [
            row["threshold"] for row in run.rows("matrix_rivals", f"where axis = {number} and threshold is not null")
        ]
        cuts.append(sorted(filter(math.isfinite, {*axes[-1].edges, *rivals}), reverse=True))
    run.build("matrix_cells", axes=places, edges=cuts)
    run.build("matrix_sums")

    rows_sql = f"{plan.counted_sql(*(axis.score for axis in axes))} and {training_sql(plan, profile)}"
    staircases, accepted = [], []
    for i in range(len(plan.scenarios)):
        sums = run.columns("matrix_sums", f"where scenario_id = {i} and not is_holdout order by all")
        amounts, squares = _grids(sums, axes)
        factors, room = linear_limits(plan.job.constraints, _book(sums))
        margins = amounts[:, PARTS.index("gains")] - amounts[:, PARTS.index("losses")]
        usage = np.einsum("lca,caij->lcij", factors.reshape(len(room), 2, len(PARTS)), amounts)
        found = best_staircase(margins.sum(axis=0), usage.sum(axis=1), room, 1e-12 * np.abs(margins).sum())
        if not found:
            staircases.append(StaircaseRow(i, rows_sql))
            continue
        merits = margins - np.tensordot(found.prices, usage, 1)
        spreads = np.copysign(np.sqrt(squares), margins)
        # A charge is taken to vary among a cell's accounts as their margins do.
        merit_spreads = spreads * np.divide(merits, margins, out=np.ones(margins.shape), where=margins != 0).clip(-9, 9)
        weights = amounts[:, 0].sum(axis=0)
        luck = luck_of_staircase(weights, merits.sum(axis=0), merit_spreads, spreads, plan.job.cutoffs.seed)
        rule = replace(plan.rule_on(axes[0].score), matrix=_matrix(found.accepted, *axes))
        staircases.append(StaircaseRow(i, rows_sql, rule.accept_sql, found.gap, *luck, to_json(rule)))
        firsts = [axis.first_band for axis in axes]
        accepted += [AcceptedCell(i, *bands) for bands in (np.argwhere(found.accepted) + firsts).tolist()]
    run.put("staircases", StaircaseRow, staircases)
    run.put("accepted_cells", AcceptedCell, accepted)


def _grids(sums: Columns, axes: list[_Axis]) -> tuple[Floats, Floats]:
    """Each class's amounts, and its summed squared margins, by row and column."""
    places = [np.nan_to_num(sums[f"band_{k}"], nan=-1).astype(np.intp) - axis.first_band for k, axis in enumerate(axes)]
    kept = (places[0] >= 0) & (places[1] >= 0)
    margin = sums["margin"]
    values = [
        sums["applicants"],
        np.nan_to_num(sums["exposure"]),
        margin.clip(min=0),
        -margin.clip(max=0),
        sums["square"],
    ]
    grids = np.zeros((2, len(values), *(len(axis.edges) for axis in axes)))
    for part, value in enumerate(values):
        np.add.at(grids[:, part], (sums["is_bad"][kept].astype(np.intp), places[0][kept], places[1][kept]), value[kept])
    return grids[:, :-1], grids[:, -1]


def _book(sums: Columns) -> Row:
    """The totals that the limits are shares of. No cell is accepted whatever the staircase."""
    totals = {name: np.nansum(sums[name][sums["is_counted"]]) for name in ("accounts", "applicants", "exposure")}
    fixed = dict.fromkeys(("fixed_goods", "fixed_bads", "fixed_exposure", "fixed_losses"), 0.0)
    return totals | fixed | {"all_applicants": sums["applicants"].sum()}


def _matrix(accepted: Cells, rows: _Axis, columns: _Axis) -> Matrix:
    reach = np.append(accepted.sum(axis=1), 0)
    corners = np.flatnonzero(reach[:-1] > reach[1:])
    return Matrix(columns.score, tuple((rows.cutoff(i), columns.cutoff(int(reach[i]) - 1)) for i in corners.tolist()))
