"""The Python methods on a book whose bins were merged. A fit reads every score, so the scores are scanned again."""

import numpy as np

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.fitted import tangent_of
from sqlcut.cutoffs.grid import Grid
from sqlcut.cutoffs.profit import Returns
from sqlcut.cutoffs.proposing import ask_methods
from sqlcut.cutoffs.refinement import Answers, ModelInterval
from sqlcut.cutoffs.single_scores import single_score_curves
from sqlcut.fits.bins import Floats
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.plan.context import Run
from sqlcut.plan.inference import Inference
from sqlcut.plan.scores import Score


def fit_single_scores(
    run: Run,
    census: Census,
    scores: list[Score],
    grids: list[Grid],
    is_merged: bool,
    returns: Returns,
    inference: Inference | None,
) -> Answers | None:
    """None when the bins themselves are what the fits should read."""
    if not is_merged:
        return None
    methods, answers = methods_of(run.plan.job), Answers()
    names = [name for name in methods if METHODS[name].module]
    for curve in single_score_curves(run, scores, grids, census.scans(len(scores)), returns, inference):
        found = ask_methods([curve], names)
        answers.proposals += found.proposals
        answers.intervals += [_between_scores(interval, curve.bins.low) for interval in found.intervals]
        answers.fits += found.fits + (tangent_of(curve) if "roc_tangent" in methods else [])
    return answers


def _between_scores(interval: ModelInterval, falling: Floats) -> ModelInterval:
    """The same training scores, from the worst of them to just under the next better one: the holdout is cut there."""
    edges = np.append(np.inf, falling)
    worst, better = edges[(falling >= interval.low).sum()], edges[(falling > interval.high).sum()]
    return ModelInterval(interval.curve_id, interval.method, worst, np.nextafter(better, -np.inf))
