"""The refer bands of a flat curve, whose two ends can lie on different shelves."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import lru_cache, partial

import numpy as np

from sqlcut.cutoffs.limits import band_terms
from sqlcut.db.database import Columns, split_by
from sqlcut.fits.bins import Floats
from sqlcut.fits.pair_blocks import Block, Outline, best_across
from sqlcut.plan.context import Run

_EDGES = -1
"""Stands for the edges of the bins that are on no shelf, which make one more block."""


class ShelvedBands:
    """Make it while `running` holds the bins, and let it `survey` each shelf as that stands in their place."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._edges = self._points(is_unshelved=True)
        self._curves = {row["curve_id"]: row for row in run.rows("curves") if row["curve_id"] in self._edges}
        self._terms = {curve: band_terms(run.plan.job, totals) for curve, totals in self._curves.items()}
        self._outlines = {curve: {_EDGES: Outline.of(self._block(curve, own))} for curve, own in self._edges.items()}

    def survey(self, shelf: int) -> None:
        for curve, points in self._points().items():
            self._outlines[curve][shelf] = Outline.of(self._block(curve, points))

    def ends(self, stand: Callable[[int], AbstractContextManager[object]]) -> list[tuple[int, int, float]]:
        """The shelf, population and threshold of each end that is not at an edge. `stand` puts a shelf up again."""

        @lru_cache(3)
        def read(curve: int, shelf: int) -> Block:
            if shelf == _EDGES:
                return self._block(curve, self._edges[curve])
            with stand(shelf):
                return self._block(curve, self._points()[curve])

        return [
            (shelf, self._curves[curve]["population_id"], threshold)
            for curve, terms in self._terms.items()
            for shelf, threshold in best_across(self._outlines[curve], partial(read, curve), terms.room, terms.slack)
            if shelf != _EDGES
        ]

    def _points(self, is_unshelved: bool = False) -> dict[int, Columns]:
        sql = self._run.render("shelf_points", is_unshelved=is_unshelved)
        return split_by(self._run.database.columns(sql), "curve_id")

    def _block(self, curve: int, points: Columns) -> Block:
        fixed = _amounts(self._edges[curve])[:, :1]  # Those accepted for having no score are in the terms already.
        return Block(points["low"], self._terms[curve].factors @ (_amounts(points) - fixed))


def _amounts(points: Columns) -> Floats:
    """Rows as in `amounts_of`. Gains and losses only ever count as their difference, so the margin stands for both."""
    no_losses = np.zeros(len(points["low"]))
    sums = ([points[f"{name}_{part}"] for part in ("weight", "exposure", "margin")] for name in ("good", "bad"))
    return np.array([row for own in sums for row in (*own, no_losses)])
