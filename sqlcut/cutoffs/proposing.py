"""Asking the methods that are written in Python for their cut-offs."""

import importlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.bins.refinement import ModelInterval, Proposal
from sqlcut.cutoffs.fitted import FitRow, fit_row
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.economics.scenario import Scenario
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.job.methods import METHODS


@dataclass
class Answers:
    """What the methods said of the curves."""

    proposals: list[Proposal] = field(default_factory=list)
    intervals: list[ModelInterval] = field(default_factory=list)
    fits: list[FitRow] = field(default_factory=list)


def columns_for(names: list[str], scenarios: Iterable[Scenario]) -> list[str]:
    """What these methods read of `curve_points`, beyond the counts."""
    weighs = any(METHODS[name].is_fitted for name in names) and not all(each.is_constant for each in scenarios)
    return [f"bin_{name}_{part}" for name in ("good", "bad") for part in ("margin", "gross", "square") if weighs]


def ask_methods(curves: Iterable[CurveBins], names: list[str]) -> Answers:
    answers = Answers()
    # The fitted methods need scipy.
    modules = {name: importlib.import_module(f"sqlcut.cutoffs.methods.{METHODS[name].module}") for name in names}
    for curve in curves:
        for name, module in modules.items():
            try:
                _keep(answers, curve, name, module.propose(curve, name))
            except NotApplicable as reason:
                answers.proposals.append(Proposal(curve.id, name, status=reason.status))
    return answers


def _keep(answers: Answers, curve: CurveBins, method: str, answer: Answer) -> None:
    threshold = answer.threshold
    if threshold is not None:
        threshold = math.inf if threshold > curve.totals["high"] else max(threshold, curve.totals["low"])
    status = "poor_fit" if answer.fit and answer.fit.fits_poorly else "ok"
    answers.proposals.append(Proposal(curve.id, method, threshold, answer.accept_rate, status))
    if answer.fit:
        answers.fits.append(fit_row(curve, method, answer.fit))
        for ends in answer.fit.acceptance_set:
            oriented = sorted(curve.score.direction * end for end in ends)
            answers.intervals.append(ModelInterval(curve.id, method, *oriented))
