"""Expected maximum profit, and the cut-off that rejects the share of applicants that it rejects on average."""

from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.db.database import Columns
from sqlcut.fits.bins import Bins
from sqlcut.fits.emp import EmpParameters, expected_maximum_profit
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.job.schema import Job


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


def propose(curve: CurveBins, method: str) -> Answer:
    parameters = _parameters(curve.job, curve.returns)
    if method == "emp":
        return Answer(accept_rate=1 - expected_maximum_profit(curve.bins, parameters).reject_rate)

    from sqlcut.fits.random_gain import emp_random_gain, exponential_gain, fit_gain

    curve.bins.require_both_classes()
    if curve.job.emp.gain == "mixture" and curve.returns:
        is_good = ~curve.returns["is_bad"]
        gain = fit_gain(curve.returns["unit_return"][is_good], curve.returns["weight"][is_good])
    else:
        gain = exponential_gain(parameters.roi)
    return Answer(accept_rate=1 - emp_random_gain(curve.bins, parameters, gain).reject_rate)


def emp_of(job: Job, population_id: int, bins: Bins, returns: Columns) -> EmpRow:
    parameters = _parameters(job, returns)
    used = (population_id, parameters.p0, parameters.p1, parameters.roi)
    try:
        found = expected_maximum_profit(bins, parameters)
    except NotApplicable as reason:
        return EmpRow(*used, reason.status)
    return EmpRow(*used, "ok", found.emp, found.reject_rate, found.error_bound)


def _parameters(job: Job, returns: Columns) -> EmpParameters:
    """Each parameter as the job gives it, else as the segment's returns show it, else its default."""
    settings = job.emp
    found: dict[str, float] = {}
    losses = None
    if returns:
        is_bad, weight, unit_return = (returns[name] for name in ("is_bad", "weight", "unit_return"))
        if is_bad.any():
            fractions, chances = np.clip(-unit_return[is_bad], 0, 1), weight[is_bad] / weight[is_bad].sum()
            found |= {"p0": float(chances[fractions == 0].sum()), "p1": float(chances[fractions == 1].sum())}
            losses = (fractions, chances) if settings.losses == "observed" else None
        if not is_bad.all():
            found["roi"] = float(np.average(unit_return[~is_bad], weights=weight[~is_bad]))
    found |= settings.model_dump(include={"p0", "p1", "roi"}, exclude_none=True)
    return EmpParameters(**found, losses=losses)
