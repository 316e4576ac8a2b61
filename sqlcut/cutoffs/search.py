"""Running the job's methods over the bins, which are refined until each proposal can be measured exactly."""

import importlib
import math
from functools import partial

from sqlcut.cutoffs.curve_bins import CurveBins, Returns, read_curves
from sqlcut.cutoffs.fitted import FitRow, fit_row
from sqlcut.cutoffs.grid import Grid
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.cutoffs.refinement import Contest, ContestedBin, ModelInterval, Proposal, Refinement
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.job.schema import Job
from sqlcut.plan.context import Run
from sqlcut.plan.inference import Inference
from sqlcut.plan.scores import Score


def first_searches(job: Job) -> dict[str, str]:
    """The searches that need no proposal: those that every table relies on, and the job's own."""
    always = ["max_profit", "ks", *(["least_breach"] if job.constraints else [])]
    return {name: name for name in always + [name for name in methods_of(job) if not METHODS[name].module]}


def _searches_without_a_limit(job: Job) -> dict[str, str]:
    """Where bins are wide, it takes these to tell which of several limits binds."""
    limits = job.constraints.model_dump(exclude_none=True) if job.constraints else {}
    return {f"without_{name}": "without_limit" for name in limits if len(limits) > 1}


def search(
    run: Run, scores: list[Score], grids: list[Grid], is_merged: bool, returns: Returns, inference: Inference | None
) -> list[FitRow]:
    """Find every method's cut-offs, and return the models that were fitted on the way."""
    job = run.plan.job
    refinement = Refinement(run, grids, first_searches(job) | (_searches_without_a_limit(job) if grids else {}))
    proposals: list[Proposal] = []
    bands: list[Proposal] = []
    intervals: list[ModelInterval] = []
    fits: list[FitRow] = []
    # Most of these modules need scipy.
    modules = {
        name: importlib.import_module(f"sqlcut.cutoffs.methods.{METHODS[name].module}")
        for name in methods_of(job)
        if METHODS[name].module
    }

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

    def propose() -> None:
        if not modules:
            return
        weighs = any(METHODS[name].is_fitted for name in modules) and not all(s.is_constant for s in run.plan.scenarios)
        more = [f"bin_{name}_{part}" for name in ("good", "bad") for part in ("margin", "gross", "square") if weighs]
        for curve in read_curves(run, scores, returns, more, inference):
            for name, module in modules.items():
                try:
                    if answer := module.propose(curve, name):
                        keep(curve, name, answer)
                except NotApplicable as reason:
                    proposals.append(Proposal(curve.id, name, status=reason.status))
        refinement.propose(proposals, intervals, {name: file for name in modules if (file := METHODS[name].search)})

    def find_bands() -> list[ContestedBin]:
        from sqlcut.cutoffs.refer import propose_bands  # Few jobs need it.

        assert job.refer
        bands[:], contested = propose_bands(run, scores, job.refer)
        refinement.propose(proposals + bands, intervals, {})
        return contested

    contests: list[Contest] = [find_bands] if job.refer else []
    if job.stress:
        run.build("stressed_points")
        contests += [_minimax_contest(run)] if is_merged else []
    if job.constraints and run.plan.segmentations:
        from sqlcut.cutoffs.allocation import allocate, contested_bins  # It needs scipy.

        contests += [partial(contested_bins, run, scores, job.constraints)] if is_merged else []
        refinement.refine(propose, contests)
        refinement.propose(proposals + bands + allocate(run, scores, job.constraints), intervals, {})
        if grids and job.columns.holdout:  # The new cut-offs are edges of the training bins only.
            refinement.refine()
    else:
        refinement.refine(propose, contests)
    run.progress("Measuring cut-offs")
    return fits


def _minimax_contest(run: Run) -> Contest:
    """Its bins are split into single scores, so one round settles it."""
    rounds = iter([[ContestedBin(**row) for row in run.fetch("minimax_bins")]])
    return lambda: next(rounds, [])
