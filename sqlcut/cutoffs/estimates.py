"""The fits that follow the search: EMP, the best cut-off's uncertainty, the ROC tangent and calibrated bands."""

import contextlib
import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sqlcut.cutoffs.curve_bins import CurveBins, Returns, best_positions, read_curves, split_by
from sqlcut.cutoffs.fitted import FitRow, fit_row, store_fits
from sqlcut.cutoffs.methods.emp import parameters_of
from sqlcut.db.database import Columns, Row
from sqlcut.fits.bins import Floats
from sqlcut.fits.emp import expected_maximum_profit
from sqlcut.fits.hull import monotone_bad_rate
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.fits.uncertainty import ClassSums, resample_best
from sqlcut.job.methods import methods_of
from sqlcut.plan.context import Run
from sqlcut.plan.inference import Inference
from sqlcut.plan.scores import Score


@dataclass(frozen=True)
class EmpRow:
    population_id: int
    p0: float
    p1: float
    roi: float
    status: str
    emp: float | None = None
    reject_rate: float | None = None
    error_bound: float | None = None


@dataclass(frozen=True)
class UncertaintyRow:
    curve_id: int
    strictest: float
    loosest: float
    may_reject_all: bool
    optimism: float
    profit_margin: float
    chance_beats_accept_all: float | None
    chance_beats_current: float | None


@dataclass(frozen=True)
class CalibrationRow:
    curve_id: int
    band: int
    pd: float
    priced_pd: float


def estimate(
    run: Run, scores: list[Score], returns: Returns, search: list[FitRow], inference: Inference | None
) -> None:
    """One pass over every training curve's bins."""
    bands = split_by(run.columns("bands", "order by curve_id, band"), "curve_id")
    current = {row["curve_id"]: row["position"] for row in run.rows("placed_cutoffs", "where method = 'current'")}
    best, has_tangent = best_positions(run), "roc_tangent" in methods_of(run.plan.job)
    emps, uncertainties, calibrations, fits = [], [], list[CalibrationRow](), list(search)
    parts = ("margin", "square", "inferred") if inference else ("margin", "square")
    more = [f"bin_{name}_{part}" for name in ("good", "bad") for part in parts]
    fixed: dict[int, Row] = defaultdict(lambda: defaultdict(float))
    if run.plan.job.counts_unscored:
        fixed |= {row["curve_id"]: row for row in run.rows("curve_points", "where position = 0")}
    for curve in read_curves(run, scores, returns, more, inference):
        if curve.totals["scenario_id"] == 0:
            emps.append(_emp(curve))
        uncertainties.append(_uncertainty(curve, fixed[curve.id], best[curve.id], current.get(curve.id), inference))
        calibrations += calibrate(curve, bands[curve.id])
        if has_tangent:
            from sqlcut.fits.tangent import fit_tangent  # It needs scipy.

            # A curve with no trade-off has a best cut-off, which the search found, but no tangent to describe.
            with contextlib.suppress(NotApplicable):
                fits.append(fit_row(curve, "roc_tangent", fit_tangent(curve.bins, curve.payoffs, **curve.fit_settings)))
    run.put("emp_fits", EmpRow, emps)
    run.put("uncertainty", UncertaintyRow, uncertainties)
    run.put("calibration", CalibrationRow, calibrations)
    store_fits(run, fits)


def calibrate(curve: CurveBins, bands: Columns) -> Iterator[CalibrationRow]:
    """Each band's mean isotonic P(bad), and the same moved by the job's risk premium."""
    weight, starts = curve.bins.good + curve.bins.bad, bands["first_position"] - 1
    chances = np.add.reduceat(monotone_bad_rate(curve.bins) * weight, starts) / np.add.reduceat(weight, starts)
    pricing, normal = curve.job.pricing, NormalDist()
    shift = pricing.risk_premium * pricing.term**0.5 if pricing else 0.0
    for band, pd in zip(bands["band"], np.maximum.accumulate(chances.clip(0, 1)), strict=True):
        priced = normal.cdf(normal.inv_cdf(pd) + shift) if shift and 0 < pd < 1 else pd
        yield CalibrationRow(curve.id, band, pd, priced)


def _emp(curve: CurveBins) -> EmpRow:
    """EMP of the accounts as they are, whatever bad rate the scenario sets."""
    totals, parameters = curve.totals, parameters_of(curve)
    bins = dataclasses.replace(
        curve.bins, good=curve.bins.good / totals["good_factor"], bad=curve.bins.bad / totals["bad_factor"]
    )
    used = (totals["population_id"], parameters.p0, parameters.p1, parameters.roi)
    try:
        return EmpRow(*used, "ok", **dataclasses.asdict(expected_maximum_profit(bins, parameters)))
    except NotApplicable as reason:
        return EmpRow(*used, reason.status)


def _uncertainty(
    curve: CurveBins, fixed: Row, best: int, current: int | None, inference: Inference | None
) -> UncertaintyRow:
    """`fixed` is the curve's point that accepts no score."""
    totals, low = curve.totals, curve.bins.low

    def sums(name: str) -> Floats:
        return np.concatenate([[fixed[f"bin_{name}"]], curve.columns.get(f"bin_{name}", np.zeros(len(low)))])

    good, bad = (
        ClassSums(
            weight=sums(name),
            margin=sums(f"{name}_margin"),
            square=sums(f"{name}_square"),
            base=totals[f"mean_{name}_base"] or 0.0,
            effective=totals[f"effective_{name}s"],
            total=totals[f"{name}s"],
            inferred=sums(f"{name}_inferred"),
        )
        for name in ("good", "bad")
    )
    errors = None
    if inference:
        error = inference.errors[totals["score_id"]]
        errors = error.draws, np.append(0, np.minimum(1 + np.searchsorted(-error.lows, -low), len(error.lows)))
    rivals, seed = [len(low), best if current is None else current], curve.job.cutoffs.seed
    found = resample_best((good, bad), best, rivals, bad_rate_known=curve.is_bad_rate_known, seed=seed, errors=errors)
    strictest, loosest = (low[end - 1] if end else curve.bins.high[0] for end in (found.strictest, found.loosest))
    return UncertaintyRow(
        curve.id, strictest, loosest, not found.strictest, found.optimism, found.profit_margin, *found.chances
    )
