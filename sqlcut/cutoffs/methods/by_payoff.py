"""Fitting where payoffs vary with the score.

Profit is the goods' total gain times the share of that gain accepted, less the same for the bads' loss. So a model of
the scores that weighs each account by its payoff needs no mean payoffs.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.cutoffs.uncertainty import class_sums
from sqlcut.fits.bins import Bins
from sqlcut.fits.fit import Fit
from sqlcut.fits.mean_payoffs import misled_cutoffs
from sqlcut.fits.payoffs import NotApplicable, Payoffs


def fitted_answer(curve: CurveBins, fit_to: Callable[[Bins, Payoffs], Fit]) -> Answer:
    """The fit at mean payoffs or, where those mislead it, the fit to accounts weighed by payoff."""
    fit = fit_to(curve.bins, curve.payoffs)
    if not curve.scenario.is_constant and _is_misled(curve, fit):
        try:
            weighed = fit_to(*_weighed(curve))
        except NotApplicable:
            return Answer(threshold=fit.threshold, fit=fit)
        # Rates, densities and chances of default remain those of accounts.
        profits = {
            name: np.interp(fit.curve["cutoff"], weighed.curve["cutoff"], weighed.curve[name])
            for name in ("profit", "profit_low", "profit_high")
        }
        fit = dataclasses.replace(weighed, curve=fit.curve | profits, is_weighted_by_payoff=True)
    return Answer(threshold=fit.threshold, fit=fit)


def _is_misled(curve: CurveBins, fit: Fit) -> bool:
    position = int((curve.bins.low >= fit.threshold).sum())
    return misled_cutoffs(class_sums(curve, defaultdict(float)), [position], curve.totals["slack"])[0]


def _weighed(curve: CurveBins) -> tuple[Bins, Payoffs]:
    """A weight cannot be negative, so no good may lose and no bad may gain."""
    bins, weights, sizes, means = curve.bins, [], [], []
    for name, sign, size in (("good", 1, bins.effective_goods), ("bad", -1, bins.effective_bads)):
        weight, margin, gross, square = (
            curve.columns[f"bin_{name}{part}"] for part in ("", "_margin", "_gross", "_square")
        )
        if not sign * margin.sum() > (1 - 1e-9) * gross.sum():
            raise NotApplicable("mean_payoffs")
        weights.append(gross * (weight.sum() / gross.sum()))
        # The share that is inferred stays out of the sample size.
        evenness = gross.sum() ** 2 / square.sum() / curve.totals[f"effective_ranked_{name}s"] if square.any() else 1
        sizes.append(size * min(1, float(evenness)))
        means.append(float(margin.sum() / weight.sum()))
    good_base, bad_base = curve.payoffs.good_rejected, curve.payoffs.bad_rejected
    return (
        Bins(bins.low, bins.high, weights[0], weights[1], bins.direction, *sizes),
        Payoffs(good_base + means[0], bad_base + means[1], good_base, bad_base),
    )
