"""The fitted models and their curves, as tables."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.book.context import Run
from sqlcut.fits.fit import Fit
from sqlcut.fits.payoffs import NotApplicable

_CURVE_COLUMNS = (
    *("cutoff", "true_positive_rate", "false_positive_rate", "accept_rate", "profit", "profit_low", "profit_high"),
    *("good_density", "bad_density", "bad_probability", "likelihood_ratio"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class FitRow(Fit):
    curve_id: int
    method: str


def fit_row(curve: CurveBins, method: str, fit: Fit) -> FitRow:
    values = {field.name: getattr(fit, field.name) for field in dataclasses.fields(fit)}
    return FitRow(**values, curve_id=curve.id, method=method)


def tangent_of(curve: CurveBins) -> list[FitRow]:
    """A curve with no trade-off has a best cut-off, which the search finds, but no tangent to describe."""
    from sqlcut.fits.tangent import fit_tangent  # Few jobs need it.

    try:
        return [fit_row(curve, "roc_tangent", fit_tangent(curve.bins, curve.payoffs, **curve.fit_settings))]
    except NotApplicable:
        return []


def store_fits(run: Run, fits: list[FitRow]) -> None:
    run.put("model_fits", FitRow, fits)
    curves = [fit for fit in fits if fit.curve]
    sizes = [len(fit.curve["cutoff"]) for fit in curves]
    columns = {name: np.concatenate([[], *(fit.curve[name] for fit in curves)]) for name in _CURVE_COLUMNS}
    columns = {name: np.where(np.isfinite(values), values, np.nan) for name, values in columns.items()}
    columns["curve_id"] = np.repeat(np.array([fit.curve_id for fit in curves], dtype=np.int64), sizes)
    columns["method"] = np.repeat(np.array([fit.method for fit in curves], dtype=object), sizes)
    run.database.put_columns(run.own("model_curves"), columns, "* replace (cast(method as varchar) as method)")
