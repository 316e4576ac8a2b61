"""The refer band: the best pair of cut-offs, between which an underwriter decides."""

import math

import numpy as np

from sqlcut.cutoffs.curve_bins import CurveBins, read_curves
from sqlcut.cutoffs.limits import BIN_COLUMNS, amounts_of, at_cutoffs, factors_on, linear_limits
from sqlcut.cutoffs.refinement import ContestedBin, Proposal
from sqlcut.db.database import Row, split_by
from sqlcut.fits.bins import Floats, Places
from sqlcut.fits.pairs import Pairs, Side, free_ends
from sqlcut.job.strategy import Refer
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

_ENDS = ("accepted_outright", "accepted_or_referred")


def propose_bands(run: Run, scores: list[Score], refer: Refer) -> tuple[list[Proposal], list[ContestedBin]]:
    """Each whole book's best pair of bin edges, and the bins with an end of a rival: none is open once it is exact."""
    proposals, contested = [], []
    for curve in read_curves(run, scores, more=[*BIN_COLUMNS, "is_settled"], only="segment_id = 0"):
        low, high = np.append(math.inf, curve.bins.low), np.append(math.inf, curve.bins.high)
        sides, room, slack = _sides(curve, refer)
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
        is_rival[[first, second]] = True
        population = curve.totals["population_id"]
        rivals = zip(low[position[is_rival]].tolist(), is_inside[is_rival].tolist(), strict=True)
        contested += [ContestedBin(population, *rival) for rival in rivals]
    return proposals, contested


def ends_on_shelf(run: Run, refer: Refer) -> list[Places]:
    """The positions on a flat curve's shelf that could be an end of the best band, where no limit ties the two ends."""
    ends = []
    points = split_by(run.database.columns(run.render("shelf_points")), "curve_id")
    for totals in run.rows("curves"):
        if own := points.get(totals["curve_id"]):
            good, bad = own["good_margin"], own["bad_margin"]
            referred = refer.approves_good * good + refer.approves_bad * bad - refer.cost * own["accepted"]
            found = free_ends(good + bad - referred, referred, own["bucket"], _slack(totals, refer))
            ends.append(own["position"][found])
    return ends


def _slack(totals: Row, refer: Refer) -> float:
    return float(totals["slack"] + 1e-12 * refer.cost * totals["applicants"])


def _sides(curve: CurveBins, refer: Refer) -> tuple[list[tuple[Floats, Floats]], Floats, float]:
    """For each end of the band, its cost and its use of each limit, from `at_cutoffs`; the limits; and the slack.

    Everyone above the looser end counts as referred. The stricter end adds what accepting earns and uses over that.
    """
    totals, amounts = curve.totals, amounts_of(curve.columns)
    limits, room = linear_limits(curve.job.constraints, totals)
    accepted = np.vstack([factors_on({"gains": -1, "losses": 1}), limits])
    referred = accepted * np.repeat([refer.approves_good, refer.approves_bad], len(amounts) // 2)
    referred[0] += factors_on({"weight": refer.cost})
    if refer.max_share is not None:
        per_weight = totals["accounts"] / totals["applicants"]
        accepted = np.vstack([accepted, factors_on({})])
        referred = np.vstack([referred, factors_on({"weight": per_weight})])
        room = np.append(room, refer.max_share * totals["all_applicants"] * per_weight)
    sides = [at_cutoffs(factors, amounts) for factors in (accepted - referred, referred)]
    return sides, room + 1e-12 * totals["accounts"], _slack(totals, refer)
