"""The fits that follow the search: EMP, the best cut-off's uncertainty, the ROC tangent and calibrated bands."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sqlcut.bins.curve_bins import CurveBins, best_positions, read_curves, spared_today
from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profit import Returns
from sqlcut.cutoffs.fitted import FitRow, store_fits, tangent_of
from sqlcut.cutoffs.gains import LuckRow, SegmentSteps
from sqlcut.cutoffs.methods.emp import EmpRow, emp_of
from sqlcut.cutoffs.uncertainty import (
    CautionRow,
    UncertaintyRow,
    cautions_of,
    class_sums,
    uncertainty_of,
    without_the_model,
)
from sqlcut.db.database import Columns, Row, split_by
from sqlcut.fits.hull import monotone_bad_rate
from sqlcut.job.methods import methods_of
from sqlcut.rule.parts import Score

_CURVES_PER_NOTICE = 1_000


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
    positions: dict[int, dict[str, int]] = defaultdict(dict)
    for row in run.rows("placed_cutoffs", "where position is not null order by curve_id, method"):
        positions[row["curve_id"]][row["method"]] = row["position"]
    models: dict[int, list[FitRow]] = defaultdict(list)
    for fit in search:
        models[fit.curve_id].append(fit)
    best, has_tangent = best_positions(run), "roc_tangent" in methods_of(run.plan.job)
    emps, uncertainties, calibrations = [], [], list[CalibrationRow]()
    fits, cautions = list[FitRow](), list[CautionRow]()
    parts = ("margin", "gross", "square", *(["inferred"] if inference else []))
    more = [f"bin_{name}_{part}" for name in ("good", "bad") for part in parts]
    fixed: dict[int, Row] = defaultdict(lambda: defaultdict(float))
    if run.plan.job.counts_unranked:
        fixed |= {row["curve_id"]: row for row in run.rows("curve_points", "where position = 0")}
    spared, segments = spared_today(run), SegmentSteps()
    for done, curve in enumerate(read_curves(run, scores, returns, more, inference)):
        if done and not done % _CURVES_PER_NOTICE:
            run.progress(f"Resampling curves ({done:,} of {len(best):,})")
        if curve.totals["scenario_id"] == 0:
            emps.append(_emp(curve))
        classes, placed = class_sums(curve, fixed[curve.id]), positions[curve.id]
        sure = uncertainty_of(curve, classes, best[curve.id], placed.get("current"), inference, spared.get(curve.id))
        by_method = {caution.method: caution for caution in cautions_of(curve, classes, placed, models[curve.id])}
        uncertainties.append(sure)
        cautions += by_method.values()
        for fit in models[curve.id]:
            fits.append(without_the_model(fit, curve, classes, sure, fit.method in by_method) if fit.curve else fit)
        calibrations += calibrate(curve, bands[curve.id])
        if run.plan.segmentations:
            segments.add(curve)
        if has_tangent:
            fits += tangent_of(curve)
    run.put("emp_fits", EmpRow, emps)
    run.put("uncertainty", UncertaintyRow, uncertainties)
    run.put("cautions", CautionRow, cautions)
    run.put("luck_tests", LuckRow, segments.judge(run.plan.job.cutoffs.seed))
    run.put("band_pds", CalibrationRow, calibrations)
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
    totals = curve.totals
    bins = dataclasses.replace(
        curve.bins, good=curve.bins.good / totals["good_factor"], bad=curve.bins.bad / totals["bad_factor"]
    )
    return emp_of(curve.job, totals["population_id"], bins, curve.returns)
