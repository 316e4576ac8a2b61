"""The job's constraints as linear limits on what is accepted, for the searches that choose several cut-offs at once."""

from typing import NamedTuple

import numpy as np

from sqlcut.db.database import Columns, Row
from sqlcut.fits.bins import Floats, running_total
from sqlcut.job.constraints import Constraints
from sqlcut.job.schema import Job

PARTS = ("weight", "exposure", "gains", "losses")
"""What a group of accounts holds of each class, goods first. None is negative, so part of a bin holds part of each."""
BIN_COLUMNS = [f"bin_{name}_{part}" for name in ("good", "bad") for part in ("margin", "gross", "exposure")]


def factors_on(good: dict[str, float], bad: dict[str, float] | None = None) -> Floats:
    """A factor for each amount. The bads' are the goods' unless they are given."""
    return np.array([factors.get(part, 0.0) for factors in (good, good if bad is None else bad) for part in PARTS])


_AMOUNTS = {
    "accepted": factors_on({"weight": 1}),
    "accepted_bad": factors_on({}, {"weight": 1}),
    "accepted_exposure": factors_on({"exposure": 1}),
    "losses": factors_on({}, {"gains": -1, "losses": 1}),
}


def amounts_of(bins: Columns) -> Floats:
    """A row for each amount, from the `BIN_COLUMNS` of `curve_points`."""
    rows = []
    for name in ("good", "bad"):
        margin, gross, exposure = (bins[f"bin_{name}_{part}"] for part in ("margin", "gross", "exposure"))
        rows += [bins[f"bin_{name}"], np.nan_to_num(exposure), (gross + margin) / 2, (gross - margin) / 2]
    return np.array(rows)


def linear_limits(limits: Constraints | None, book: Row) -> tuple[Floats, Floats]:
    """Each limit as factors on the amounts accepted, and the most that their sum may be, in units of one account.

    `book` is a row of `curves`. Those accepted for having no score use their share of each limit first.
    """
    rows = []
    for limit in limits.limits if limits else []:
        unit = book["accounts"] / (book["exposure" if limit.needs_exposure else "applicants"] or 1)
        row, most = _AMOUNTS[limit.amount], limit.value * (book["all_applicants"] if limit.per else 1)
        if limit.per in _AMOUNTS:
            row, most = row - limit.value * _AMOUNTS[limit.per], 0
        rows.append((limit.side * row, limit.side * most, unit))
    factors = np.array([row * unit for row, _, unit in rows]).reshape(len(rows), 2 * len(PARTS))
    fixed = factors_on(
        {"weight": book["fixed_goods"], "exposure": book["fixed_exposure"] or 0},
        {"weight": book["fixed_bads"], "losses": book["fixed_losses"]},
    )
    return factors, np.array([most * unit for _, most, unit in rows]) - factors @ fixed


def at_cutoffs(factors: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """Each row of factors summed down to each edge, from reject-all on; and its least inside each bin."""
    edges = np.array([running_total(steps) for steps in factors @ amounts]).reshape(len(factors), amounts.shape[1] + 1)
    return edges, edges[:, :-1] + np.minimum(factors, 0) @ amounts


class BandTerms(NamedTuple):
    factors: Floats
    """For each end of the band, a row of factors on the amounts for its cost, and one for its use of each limit."""
    room: Floats
    slack: float


def cutoff_terms(job: Job, totals: Row) -> BandTerms:
    """One cut-off, as the looser end of a band whose stricter end does nothing."""
    limits, room = linear_limits(job.constraints, totals)
    accepted = np.vstack([factors_on({"gains": -1, "losses": 1}), limits])
    return BandTerms(np.array([0 * accepted, accepted]), room + 1e-12 * totals["accounts"], totals["slack"])


def band_terms(job: Job, totals: Row) -> BandTerms:
    """The refer band's profit and limits, for a row of `curves`.

    Everyone above the looser end counts as referred. The stricter end adds what accepting earns and uses over that.
    """
    refer = job.refer
    assert refer
    limits, room = linear_limits(job.constraints, totals)
    accepted = np.vstack([factors_on({"gains": -1, "losses": 1}), limits])
    referred = accepted * np.repeat([refer.approves_good, refer.approves_bad], len(PARTS))
    referred[0] += factors_on({"weight": refer.cost})
    if refer.max_share is not None:
        per_weight = totals["accounts"] / totals["applicants"]
        accepted = np.vstack([accepted, factors_on({})])
        referred = np.vstack([referred, factors_on({"weight": per_weight})])
        room = np.append(room, refer.max_share * totals["all_applicants"] * per_weight)
    slack = totals["slack"] + 1e-12 * refer.cost * totals["applicants"]
    return BandTerms(np.array([accepted - referred, referred]), room + 1e-12 * totals["accounts"], slack)
