"""Asking the methods that are written in Python for their cut-offs."""

import importlib
import math

from sqlcut.cutoffs.curve_bins import CurveBins, read_curves
from sqlcut.cutoffs.fitted import FitRow, fit_row
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.cutoffs.profit import Returns
from sqlcut.cutoffs.refinement import ModelInterval, Proposal
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.job.methods import METHODS
from sqlcut.plan.context import Run
from sqlcut.plan.inference import Inference
from sqlcut.plan.scores import Score


def ask_methods(
    run: Run, names: list[str], scores: list[Score], returns: Returns, inference: Inference | None
) -> tuple[list[Proposal], list[ModelInterval], list[FitRow]]:
    proposals, intervals, fits = list[Proposal](), list[ModelInterval](), list[FitRow]()
    # The fitted methods need scipy.
    modules = {name: importlib.import_module(f"sqlcut.cutoffs.methods.{METHODS[name].module}") for name in names}

    def keep(curve: CurveBins, method: str, answer: Answer) -> None:
        threshold = answer.threshold
        if threshold is not None and method != "current":
            threshold = math.inf if threshold > curve.totals["high"] else max(threshold, curve.totals["low"])
        status = "poor_fit" if answer.fit and answer.fit.fits_poorly else "ok"
        proposals.append(Proposal(curve.id, method, threshold, answer.accept_rate, status))
        if answer.fit:
            fits.append(fit_row(curve, method, answer.fit))
            for ends in answer.fit.acceptance_set:
                intervals.append(ModelInterval(curve.id, method, *sorted(curve.score.direction * end for end in ends)))

    weighs = any(METHODS[name].is_fitted for name in names) and not all(s.is_constant for s in run.plan.scenarios)
    more = [f"bin_{name}_{part}" for name in ("good", "bad") for part in ("margin", "gross", "square") if weighs]
    for curve in read_curves(run, scores, returns, more, inference):
        for name, module in modules.items():
            try:
                if answer := module.propose(curve, name):
                    keep(curve, name, answer)
            except NotApplicable as reason:
                proposals.append(Proposal(curve.id, name, status=reason.status))
    return proposals, intervals, fits
