"""The best cut-off of a kernel estimate of each class's scores."""

from functools import partial

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.cutoffs.methods.by_payoff import fitted_answer
from sqlcut.fits.kernel import fit_kernel


def propose(curve: CurveBins, method: str) -> Answer:
    fit_to = partial(
        fit_kernel,
        scale=curve.score.scale,
        bandwidth=curve.job.cutoffs.bandwidth,
        payoff_variance=curve.payoff_variance,
        **curve.fit_settings,
    )
    return fitted_answer(curve, fit_to)
