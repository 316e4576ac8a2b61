"""How far each curve's cut-offs can be trusted, judged from its bins with no model."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.book.inference import Inference
from sqlcut.cutoffs.fitted import FitRow
from sqlcut.db.database import Row
from sqlcut.fits.bins import Floats, running_total
from sqlcut.fits.mean_payoffs import misled_cutoffs
from sqlcut.fits.uncertainty import ClassSums, profit_margins, resample_best
from sqlcut.job.methods import METHODS

Classes = tuple[ClassSums, ClassSums]

_ACCOUNTS_PER_BAD = 3
"""A curve needs one effective bad for this many of cutoffs.min_accounts."""


@dataclass(frozen=True)
class UncertaintyRow:
    """With too few bads, the optimism is all that is given."""

    curve_id: int
    optimism: float
    strictest: float | None = None
    loosest: float | None = None
    may_reject_all: bool | None = None
    profit_below: float | None = None
    profit_above: float | None = None
    chance_beats_accept_all: float | None = None
    chance_beats_current: float | None = None


@dataclass(frozen=True)
class CautionRow:
    """Why a method's cut-off has no interval."""

    curve_id: int
    method: str
    status: str


def class_sums(curve: CurveBins, fixed: Row) -> Classes:
    """`fixed` is the curve's point that accepts no score."""
    totals = curve.totals

    def sums(name: str) -> Floats:
        return np.concatenate([[fixed[f"bin_{name}"]], curve.columns.get(f"bin_{name}", np.zeros_like(curve.bins.low))])

    good, bad = (
        ClassSums(
            weight=sums(name),
            margin=sums(f"{name}_margin"),
            gross=sums(f"{name}_gross"),
            square=sums(f"{name}_square"),
            mean_margin=totals[f"mean_{name}_margin"] or 0.0,
            base=totals[f"base_of_{name}s"] / (totals[f"{name}s"] or 1),
            effective=totals[f"effective_{name}s"],
            total=totals[f"{name}s"],
            inferred=sums(f"{name}_inferred"),
        )
        for name in ("good", "bad")
    )
    return good, bad


def uncertainty_of(
    curve: CurveBins, classes: Classes, best: int, current: int | None, inference: Inference | None, spared: Row | None
) -> UncertaintyRow:
    """`spared` is the curve's row of `spared_today`."""
    low, errors = curve.bins.low, None
    if inference:
        error = inference.error_of(curve.totals)
        errors = error.draws, np.append(0, np.minimum(1 + np.searchsorted(-error.lows, -low), len(error.lows)))
    rivals, seed = [len(low), best if current is None else current], curve.job.cutoffs.seed
    extras = [(0.0, 0.0), (spared["good_margin"] + spared["bad_margin"], spared["square"])] if spared else []
    found = resample_best(
        classes, best, rivals, bad_rate_known=curve.is_bad_rate_known, seed=seed, errors=errors, extras=extras
    )
    if _has_few_bads(curve, classes[1]):
        return UncertaintyRow(curve.id, found.optimism)
    strictest, loosest = (low[end - 1] if end else curve.bins.high[0] for end in (found.strictest, found.loosest))
    return UncertaintyRow(
        curve.id, found.optimism, strictest, loosest, not found.strictest, *found.profit_margins, *found.chances
    )


def cautions_of(curve: CurveBins, classes: Classes, positions: dict[str, int], fits: list[FitRow]) -> list[CautionRow]:
    """`positions` has each method's cut-off, as a number of bins accepted."""
    if _has_few_bads(curve, classes[1]):
        return [CautionRow(curve.id, method, "few_accounts") for method in positions if method != "current"]
    weighed = {fit.method for fit in fits if fit.is_weighted_by_payoff}
    methods = [method for method in positions if _uses_mean_payoffs(curve, method) and method not in weighed]
    if curve.scenario.is_constant or not methods:
        return []
    misled = misled_cutoffs(classes, [positions[method] for method in methods], curve.totals["slack"])
    return [CautionRow(curve.id, method, "mean_payoffs") for method, flag in zip(methods, misled, strict=True) if flag]


def _uses_mean_payoffs(curve: CurveBins, method: str) -> bool:
    return curve.score.kind != "profit" if method == "break_even" else method in METHODS and METHODS[method].is_fitted


def _has_few_bads(curve: CurveBins, bad: ClassSums) -> bool:
    """Uneven weights and losses leave fewer bads in effect than there are, and an inferred one is no evidence."""
    square = float(bad.square.sum())
    effective = min(bad.effective_in_reach, float(bad.gross.sum()) ** 2 / square if square else math.inf)
    seen = effective * (1 - (curve.totals["inferred_bad_share"] or 0))
    return bool(seen * _ACCOUNTS_PER_BAD < curve.job.cutoffs.min_accounts * (1 - 1e-9))


def without_the_model(
    fit: FitRow, curve: CurveBins, classes: Classes, sure: UncertaintyRow, has_caution: bool
) -> FitRow:
    """The fit, with its interval and its band stretched over those that assume no model."""
    low = high = None
    if has_caution or sure.loosest is None or sure.strictest is None:
        fit = dataclasses.replace(fit, cutoff_se=None)
    elif fit.cutoff_low is not None and fit.cutoff_high is not None:
        ends = [
            fit.cutoff_low,
            fit.cutoff_high,
            *(curve.score.direction * end for end in (sure.loosest, sure.strictest)),
        ]
        low, high = min(ends) + 0.0, max(ends) + 0.0
    return dataclasses.replace(
        fit, cutoff_low=low, cutoff_high=high, curve=fit.curve | _band(fit, curve, classes, has_caution)
    )


def _band(fit: FitRow, curve: CurveBins, classes: Classes, has_caution: bool) -> dict[str, Floats]:
    if has_caution:
        return dict.fromkeys(("profit_low", "profit_high"), np.full(len(fit.curve["cutoff"]), np.nan))
    applicants = curve.totals["ranked_goods"] + curve.totals["ranked_bads"]
    base = curve.payoffs.good_rejected * curve.bins.good.sum() + curve.payoffs.bad_rejected * curve.bins.bad.sum()
    profit = base + running_total((classes[0].margin + classes[1].margin)[1:])
    low, high = fit.curve["profit_low"], fit.curve["profit_high"]
    # A cut-off inside a wide bin lies between that bin's two edges.
    for edges in (curve.bins.low, curve.bins.high):
        accepted = np.searchsorted(-edges, -curve.score.direction * fit.curve["cutoff"], side="right")
        below, above = profit_margins(classes, accepted, curve.is_bad_rate_known)
        low = np.minimum(low, (profit[accepted] - below) / applicants)
        high = np.maximum(high, (profit[accepted] + above) / applicants)
    return {"profit_low": low, "profit_high": high}
