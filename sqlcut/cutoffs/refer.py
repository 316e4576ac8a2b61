"""The refer band: the best pair of cut-offs, between which an underwriter decides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins, read_curves
from sqlcut.bins.refinement import Proposal, RivalBin
from sqlcut.book.context import Run
from sqlcut.economics.limits import BIN_COLUMNS, BandTerms, amounts_of, at_cutoffs, band_terms
from sqlcut.fits.bins import Floats, Places
from sqlcut.fits.pairs import Mask, Pair, Pairs, Side
from sqlcut.rule.parts import Score

ENDS = ("accepted_outright", "accepted_or_referred")
COLUMNS = [*BIN_COLUMNS, "is_settled"]
"""What a band's search reads of each bin."""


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
    for curve in read_curves(run, scores, more=COLUMNS, only="segment_id = 0"):
        terms = band_terms(curve.job, curve.totals)
        search = BandSearch(Bands(curve, terms.factors), terms)
        if search.winner:
            proposals += [Proposal(curve.id, *end) for end in zip(ENDS, search.bands.at(search.winner), strict=True)]
        else:
            proposals += [Proposal(curve.id, method, status="infeasible") for method in ENDS]
        rivals += search.rival_bins()
        most = search.most()
        upper_bound = curve.totals["profit_reject_all"] + most if most > -math.inf else None
        bounds.append(BandBound(curve.id, upper_bound, most - search.top if search.winner else None))
    run.put("band_bounds", BandBound, bounds)
    return proposals, rivals


class Bands:
    """A curve's cut-offs as either end of a band. An end that has one of the `pins` can be at that threshold only."""

    def __init__(self, curve: CurveBins, factors: Floats, pins: Sequence[float | None] = (None, None)) -> None:
        self.curve, self.pins = curve, pins
        self._low = np.append(math.inf, curve.bins.low)
        self.is_wide, self.is_settled = curve.bins.low < curve.bins.high, curve.columns["is_settled"]
        self._sides = [at_cutoffs(own, amounts_of(curve.columns)) for own in factors]

    def position(self, threshold: float) -> int:
        return int((self.curve.bins.low >= threshold).sum())

    def at(self, pair: Pair) -> list[float]:
        """The two thresholds. A band that holds no account is empty."""
        first, second = (
            float(self._low[end]) if pin is None else pin for end, pin in zip(pair, self.pins, strict=True)
        )
        if pair[0] == pair[1] and None in self.pins:
            return [second if self.pins[0] is None else first] * 2
        return [first, second]

    def sums(self, pair: Pair) -> Floats:
        """What the pair costs, and then what it uses of each limit."""
        return np.asarray(sum(edges[:, end] for (edges, _), end in zip(self._sides, pair, strict=True)))

    def with_insides(self, wide: Places) -> tuple[Floats, Mask, Mask]:
        """The best that the inside of each `wide` bin could be stands as one more cut-off, just before its edge.

        For those cut-offs: each end's `sums`, where each end may be, and which are edges.
        """
        sums = np.array([np.insert(edges, wide + 1, inside[:, wide], axis=1) for edges, inside in self._sides])
        is_edge = np.insert(np.ones(len(self._low), dtype=bool), wide + 1, False)
        is_allowed = np.ones((2, len(is_edge)), dtype=bool)
        for end, pin in enumerate(self.pins):
            if pin is not None:
                is_allowed[end] = np.arange(len(is_edge)) == np.flatnonzero(is_edge)[self.position(pin)]
        return sums, is_allowed, is_edge

    def rival_bins(self, wide: Places) -> list[RivalBin]:
        return [RivalBin(self.curve.totals["population_id"], low) for low in self.curve.bins.low[wide].tolist()]


class BandSearch:
    def __init__(self, bands: Bands, terms: BandTerms) -> None:
        self.bands, self._terms = bands, terms
        found = self._pairs(np.array([], dtype=np.intp))[0].best()
        self.winner: Pair | None = found[0] if found else None
        self.top = found[1] if found else -math.inf

    def rival_bins(self) -> list[RivalBin]:
        wide = np.flatnonzero(self.bands.is_wide & ~self.bands.is_settled)
        if not len(wide):
            return []
        pairs, is_edge = self._pairs(wide)
        first, second = np.flatnonzero(is_edge)[list(self.winner or (0, 0))]
        return self.bands.rival_bins(wide[pairs.rivals((first, second) if self.winner else None, self.top)[~is_edge]])

    def most(self) -> float:
        """No band adds more, once no bin is a rival. Only a flat curve's settled bins can then hide a better band."""
        if not (self.bands.is_wide & self.bands.is_settled).any():
            return self.top
        hope = self._pairs(np.flatnonzero(self.bands.is_wide))[0].top(at_least=self.top)
        return hope if hope > self.top + self._terms.slack else self.top

    def _pairs(self, wide: Places) -> tuple[Pairs, Mask]:
        sums, is_allowed, is_edge = self.bands.with_insides(wide)
        usage, room = list(sums[:, 1:]), self._terms.room
        if not is_allowed.all():  # A pin is one more limit, which any other cut-off breaks.
            usage = [np.vstack([own, ~allowed]) for own, allowed in zip(usage, is_allowed, strict=True)]
            room = np.append(room, 0)
        sides = [Side(-own[0], used) for own, used in zip(sums, usage, strict=True)]
        return Pairs(sides, room, self._terms.slack), is_edge
