"""The refer band: the best pair of cut-offs, between which an underwriter decides."""

import math

import numpy as np

from sqlcut.cutoffs.curve_bins import read_curves
from sqlcut.cutoffs.limits import BIN_COLUMNS, amounts_of, at_cutoffs, band_terms
from sqlcut.cutoffs.refinement import ContestedBin, Proposal
from sqlcut.fits.pairs import Pairs, Side
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

_ENDS = ("accepted_outright", "accepted_or_referred")


def propose_bands(run: Run, scores: list[Score]) -> tuple[list[Proposal], list[ContestedBin]]:
    """Each whole book's best pair of bin edges, and the wide bins with an end of a rival: none once it is exact."""
    proposals, contested = [], []
    for curve in read_curves(run, scores, more=[*BIN_COLUMNS, "is_settled"], only="segment_id = 0"):
        low, high = np.append(math.inf, curve.bins.low), np.append(math.inf, curve.bins.high)
        amounts, (factors, room, slack) = amounts_of(curve.columns), band_terms(curve.job, curve.totals)
        sides = [at_cutoffs(own, amounts) for own in factors]
        found = Pairs([Side(-edges[0], edges[1:]) for edges, _ in sides], room, slack).best()
        winner, top = found or (None, -math.inf)
        for end, method in enumerate(_ENDS):
            proposals.append(
                Proposal(curve.id, method, low[winner[end]])
                if winner
                else Proposal(curve.id, method, status="infeasible")
            )
        if not (is_wide := (low < high)[1:] & ~curve.columns["is_settled"]).any():
            continue
        # The best that a wide bin's inside could be stands as one more cut-off, just before the bin's edge.
        wide = np.flatnonzero(is_wide)
        hopes = [np.insert(edges, wide + 1, inside[:, wide], axis=1) for edges, inside in sides]
        position = np.insert(np.arange(len(low)), wide + 1, wide + 1)
        is_inside = np.insert(np.zeros(len(low), dtype=bool), wide + 1, True)
        first, second = np.flatnonzero(~is_inside)[list(winner or (0, 0))]
        pairs = Pairs([Side(-hope[0], hope[1:]) for hope in hopes], room, slack)
        is_rival = pairs.rivals((first, second) if winner else None, top)
        rivals = low[position[is_rival & is_inside]].tolist()
        contested += [ContestedBin(curve.totals["population_id"], rival) for rival in rivals]
    return proposals, contested
