"""The best cut-off of a normal or gamma model of each class's scores."""

from functools import partial

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.cutoffs.methods.by_payoff import fitted_answer
from sqlcut.fits.parametric import fit_parametric


def propose(curve: CurveBins, method: str) -> Answer:
    fit_to = partial(
        fit_parametric,
        method,
        scale=curve.score.scale,
        payoff_variance=curve.payoff_variance,
        **curve.fit_settings,
    )
    return fitted_answer(curve, fit_to)
