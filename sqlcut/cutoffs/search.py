"""Running the job's methods over the bins, which are refined until each proposal can be measured exactly."""

from functools import partial
from typing import TYPE_CHECKING

from sqlcut.cutoffs.census import Census
from sqlcut.cutoffs.grid import Grid
from sqlcut.cutoffs.profit import Returns
from sqlcut.cutoffs.refinement import Answers, Proposal, Refinement, RivalBin, Rivals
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
    returns: Returns,
    inference: Inference | None,
) -> "list[FitRow]":
    """Find every method's cut-offs, and return the models that were fitted on the way."""
    job = run.plan.job
    refinement = Refinement(run, census, grids, first_searches(job) | (_searches_without_a_limit(job) if grids else {}))
    run.drop("first_bins")
    answers, bands = Answers(), list[Proposal]()
    if "current" in methods_of(job):
        today = run.rows("curves", "where current_threshold is not null and ranked_accounts > 0 and not is_holdout")
        answers.proposals += [Proposal(row["curve_id"], "current", row["current_threshold"]) for row in today]

    def tell(others: list[Proposal]) -> None:
        refinement.propose(answers.proposals + others, answers.intervals, {})

    def propose() -> None:
        names = [m for m in methods_of(job) if METHODS[m].module]
        if names:
            from sqlcut.cutoffs.curve_bins import read_curves  # These need numpy.
            from sqlcut.cutoffs.proposing import ask_methods, columns_for

            curves = read_curves(run, scores, returns, columns_for(names, run.plan.scenarios), inference)
            answers.add(ask_methods(curves, names))
        if answers.proposals:
            searches = {name: file for name in names if (file := METHODS[name].search)}
            refinement.propose(answers.proposals, answers.intervals, searches)

    def find_bands() -> list[RivalBin]:
        from sqlcut.cutoffs.refer import propose_bands  # It needs numpy.

        bands[:], rivals = propose_bands(run, scores)
        tell(bands)
        return rivals

    rivals: list[Rivals] = [find_bands] if job.refer else []
    refines_all = bool(grids) and census.is_small
    if job.stress:
        run.build("stressed_points")
        rivals += [partial(_stressed_bins, run)] if refines_all else []
    if job.constraints and run.plan.segmentations:
        from sqlcut.cutoffs.allocation import allocate, rival_bins  # It needs numpy.

        rivals += [partial(rival_bins, run, scores, job.constraints)] if refines_all else []
        refinement.refine(propose, rivals)
        tell(bands + allocate(run, scores, job.constraints))
        if grids and job.columns.holdout:  # The new cut-offs are edges of the training bins only.
            refinement.refine()
    else:
        refinement.refine(propose, rivals)
    run.progress("Measuring cut-offs")
    return answers.fits


def _stressed_bins(run: Run) -> list[RivalBin]:
    return [RivalBin(**row) for row in run.fetch("stressed_bins")]
