"""The best cut-off of a normal or gamma model of each class's scores."""

from sqlcut.cutoffs.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.fits.parametric import fit_parametric


def propose(curve: CurveBins, method: str) -> Answer:
    fit = fit_parametric(
        method,
        curve.bins,
        curve.payoffs,
        scale=curve.score.scale,
        payoff_variance=curve.payoff_variance,
        **curve.fit_settings,
    )
    return Answer(threshold=fit.threshold, fit=fit)
