"""A mid-size book's sums by single score, read one score and segment column at a time so that they fit in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sqlcut.cutoffs.grid import Grid
from sqlcut.db.database import Columns, Row
from sqlcut.fits.areas import by_class, ranks_of
from sqlcut.fits.bins import Floats, Places
from sqlcut.plan.context import Run


@dataclass(frozen=True, eq=False)
class SingleScores:
    """One population's rows of a scan, best score first. A score may have several."""

    population: Row
    rows: Columns

    @cached_property
    def ranks(self) -> Places:
        return ranks_of(self.rows["low"])

    @cached_property
    def lows(self) -> Floats:
        """The distinct scores."""
        return self.rows["low"][np.flatnonzero(np.diff(self.ranks, prepend=-1))]

    def sums(self, name: str) -> Floats:
        """A column's sum at each distinct score, in a row for the goods and one for the bads."""
        return by_class(self.ranks, self.rows["is_bad"], self.rows[name])


class Scan:
    """The populations that one scan serves, each holdout after its training rows."""

    def __init__(self, rows: Columns, populations: list[Row]) -> None:
        order = np.argsort(-rows["low"])
        for name in rows:
            rows[name] = rows[name][order]
        self._is_holdout, self._segment = rows.pop("is_holdout"), rows.pop("segment_id")
        self._rows, self._populations = rows, populations

    def whole_book(self) -> Iterator[SingleScores]:
        for population in self._populations:
            if not population["segment_id"]:
                is_own = self._is_holdout == population["is_holdout"]
                yield SingleScores(population, self._rows) if is_own.all() else self._pick(population, is_own)

    def segments(self) -> Iterator[SingleScores]:
        if last := self._populations[-1]["segment_id"]:
            key = (2 * self._segment + self._is_holdout).astype(np.min_scalar_type(2 * last + 1))
            picks = np.split(np.argsort(key, kind="stable"), np.bincount(key, minlength=2 * last + 2).cumsum())
            for population in self._populations:
                if population["segment_id"]:
                    yield self._pick(population, picks[2 * population["segment_id"] + population["is_holdout"]])

    def _pick(self, population: Row, picked: np.ndarray) -> SingleScores:
        return SingleScores(population, {name: values[picked] for name, values in self._rows.items()})


def scan_single_scores(run: Run, grids: list[Grid], j: int, k: int, *, keeps_unranked: bool = False) -> Scan:
    """Score `j` by segment column `k`. The first segment column also serves the whole book."""
    run.build("buckets", grids=[None] * len(grids), scans=[(j, k)])
    if keeps_unranked:
        run.extend("unranked_totals", run.render("unranked_totals"))
    rows = run.database.columns(run.render("single_scores", grid=grids[j]))
    run.drop("buckets")
    populations = run.rows("populations", f"where score_id = {j} order by population_id")
    return Scan(rows, [row for row in populations if max(row["segmentation"], 0) == max(k, 0)])
