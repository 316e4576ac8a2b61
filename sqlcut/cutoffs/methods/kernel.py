"""The best cut-off of a kernel estimate of each class's scores."""

from sqlcut.cutoffs.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.fits.kernel import fit_kernel


def propose(curve: CurveBins, method: str) -> Answer:
    fit = fit_kernel(
        curve.bins,
        curve.payoffs,
        scale=curve.score.scale,
        bandwidth=curve.job.cutoffs.bandwidth,
        payoff_variance=curve.payoff_variance,
        **curve.fit_settings,
    )
    return Answer(threshold=fit.threshold, fit=fit)
