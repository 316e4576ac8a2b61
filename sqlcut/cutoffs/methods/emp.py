"""The cut-off that rejects the share of applicants that expected maximum profit rejects on average."""

import numpy as np

from sqlcut.cutoffs.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.fits.emp import EmpParameters, expected_maximum_profit


def propose(curve: CurveBins, method: str) -> Answer:
    parameters = parameters_of(curve)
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


def parameters_of(curve: CurveBins) -> EmpParameters:
    """Each parameter as the job gives it, else as the segment's returns show it, else its default."""
    settings = curve.job.emp
    found: dict[str, float] = {}
    losses = None
    if curve.returns:
        is_bad, weight, unit_return = (curve.returns[name] for name in ("is_bad", "weight", "unit_return"))
        if is_bad.any():
            fractions, chances = np.clip(-unit_return[is_bad], 0, 1), weight[is_bad] / weight[is_bad].sum()
            found |= {"p0": float(chances[fractions == 0].sum()), "p1": float(chances[fractions == 1].sum())}
            losses = (fractions, chances) if settings.losses == "observed" else None
        if not is_bad.all():
            found["roi"] = float(np.average(unit_return[~is_bad], weights=weight[~is_bad]))
    found |= settings.model_dump(include={"p0", "p1", "roi"}, exclude_none=True)
    return EmpParameters(**found, losses=losses)
