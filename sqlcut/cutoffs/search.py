"""Running the job's methods over the bins, which are refined until each proposal can be measured exactly."""

from functools import partial
from typing import TYPE_CHECKING

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.grid import Grid
from sqlcut.cutoffs.profit import Returns
from sqlcut.cutoffs.refinement import Contest, ContestedBin, ModelInterval, Proposal, Refinement
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.job.schema import Job
from sqlcut.plan.context import Run
from sqlcut.plan.inference import Inference
from sqlcut.plan.scores import Score

if TYPE_CHECKING:
    from sqlcut.cutoffs.fitted import FitRow


def first_searches(job: Job) -> dict[str, str]:
    """The searches that need no proposal: those that every table relies on, and the job's own."""
    always = ["max_profit", "ks", *(["least_breach"] if job.constraints else [])]
    own = {name: file for name in methods_of(job) if not METHODS[name].module and (file := METHODS[name].search)}
    return {name: name for name in always} | own


def _searches_without_a_limit(job: Job) -> dict[str, str]:
    """Where bins are wide, it takes these to tell which of several limits binds."""
    limits = job.constraints.names if job.constraints else []
    return {f"without_{name}": "without_limit" for name in limits if len(limits) > 1}


def search(
    run: Run,
    census: Census,
    scores: list[Score],
    grids: list[Grid],
    is_merged: bool,
    returns: Returns,
    inference: Inference | None,
) -> "list[FitRow]":
    """Find every method's cut-offs, and return the models that were fitted on the way."""
    job = run.plan.job
    refinement = Refinement(run, grids, first_searches(job) | (_searches_without_a_limit(job) if grids else {}))
    proposals: list[Proposal] = []
    bands: list[Proposal] = []
    intervals: list[ModelInterval] = []
    fits: list[FitRow] = []

    def propose() -> None:
        if names := [name for name in methods_of(job) if METHODS[name].module]:
            from sqlcut.cutoffs.proposing import ask_methods  # It needs numpy.

            proposals[:], intervals[:], fits[:] = ask_methods(run, names, scores, returns, inference)
            refinement.propose(proposals, intervals, {name: file for name in names if (file := METHODS[name].search)})

    def find_bands() -> list[ContestedBin]:
        from sqlcut.cutoffs.refer import propose_bands  # It needs numpy.

        assert job.refer
        bands[:], contested = propose_bands(run, scores, job.refer)
        refinement.propose(proposals + bands, intervals, {})
        return contested

    contests: list[Contest] = [find_bands] if job.refer else []
    if job.stress:
        run.build("stressed_points")
        contests += [_minimax_contest(run)] if is_merged else []
    if job.constraints and run.plan.segmentations:
        from sqlcut.cutoffs.allocation import allocate, contested_bins  # It needs numpy.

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
