"""The refer band: the best pair of cut-offs, between which an underwriter decides."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins, read_curves
from sqlcut.bins.refinement import Proposal, RivalBin
from sqlcut.book.context import Run
from sqlcut.economics.limits import BIN_COLUMNS, amounts_of, at_cutoffs, band_terms
from sqlcut.fits.bins import Places
from sqlcut.fits.pairs import Pair, Pairs, Side
from sqlcut.rule.parts import Score

_ENDS = ("accepted_outright", "accepted_or_referred")


@dataclass(frozen=True)
class BandBound:
    curve_id: int
    upper_bound: float | None
    """No band within the limits earns more. None when none can meet them."""
    gap: float | None
    """What that is above the band found. None when none was found."""


def propose_bands(run: Run, scores: list[Score]) -> tuple[list[Proposal], list[RivalBin]]:
    """Each whole book's best pair of bin edges, and the wide bins with an end of a rival. It builds `band_bounds`."""
    proposals, rivals, bounds = list[Proposal](), list[RivalBin](), []
    for curve in read_curves(run, scores, more=[*BIN_COLUMNS, "is_settled"], only="segment_id = 0"):
        search = _BandSearch(curve)
        proposals += search.proposals()
        rivals += search.rival_bins()
        bounds.append(search.bound())
    run.put("band_bounds", BandBound, bounds)
    return proposals, rivals


class _BandSearch:
    def __init__(self, curve: CurveBins) -> None:
        self._curve = curve
        self._low = np.append(math.inf, curve.bins.low)
        self._is_wide, self._is_settled = curve.bins.low < curve.bins.high, curve.columns["is_settled"]
        factors, self._room, self._slack = band_terms(curve.job, curve.totals)
        self._sides = [at_cutoffs(own, amounts_of(curve.columns)) for own in factors]
        found = self._pairs(np.array([], dtype=np.intp)).best()
        self._winner: Pair | None = found[0] if found else None
        self._top = found[1] if found else -math.inf

    def proposals(self) -> list[Proposal]:
        if not self._winner:
            return [Proposal(self._curve.id, method, status="infeasible") for method in _ENDS]
        return [
            Proposal(self._curve.id, method, self._low[end]) for method, end in zip(_ENDS, self._winner, strict=True)
        ]

    def rival_bins(self) -> list[RivalBin]:
        wide = np.flatnonzero(self._is_wide & ~self._is_settled)
        if not len(wide):
            return []
        position = np.insert(np.arange(len(self._low)), wide + 1, wide + 1)
        is_inside = np.insert(np.zeros(len(self._low), dtype=bool), wide + 1, True)
        first, second = np.flatnonzero(~is_inside)[list(self._winner or (0, 0))]
        is_rival = self._pairs(wide).rivals((first, second) if self._winner else None, self._top)
        lows = self._low[position[is_rival & is_inside]].tolist()
        return [RivalBin(self._curve.totals["population_id"], low) for low in lows]

    def bound(self) -> BandBound:
        """It holds once no bin is a rival. Only a flat curve's settled bins can then hide a better band."""
        most = self._top
        if (self._is_wide & self._is_settled).any():
            hope = self._pairs(np.flatnonzero(self._is_wide)).top(at_least=most)
            most = hope if hope > most + self._slack else most
        upper_bound = self._curve.totals["profit_reject_all"] + most if most > -math.inf else None
        return BandBound(self._curve.id, upper_bound, most - self._top if self._winner else None)

    def _pairs(self, wide: Places) -> Pairs:
        """The best that the inside of each `wide` bin could be stands as one more cut-off, just before its edge."""
        hopes = [np.insert(edges, wide + 1, inside[:, wide], axis=1) for edges, inside in self._sides]
        return Pairs([Side(-hope[0], hope[1:]) for hope in hopes], self._room, self._slack)
