"""Running the job's methods over the bins, which are refined until each proposal can be measured exactly."""

from functools import partial

from sqlcut.bins.curve_bins import read_curves
from sqlcut.bins.grid import Grid
from sqlcut.bins.refinement import Proposal, Proposer, Request, RivalBin, Rivals, optimise
from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profile import Profile
from sqlcut.book.profit import Returns
from sqlcut.cutoffs.fitted import FitRow
from sqlcut.cutoffs.option_search import choose_options, open_options, refine_options
from sqlcut.cutoffs.proposing import Answers, ask_methods, columns_for
from sqlcut.cutoffs.refer import propose_bands
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.job.schema import Job
from sqlcut.rule.parts import Score


def first_searches(job: Job) -> dict[str, str]:
    """The searches that need no proposal: those that every table relies on, and the job's own."""
    always = ["max_profit", "ks", *(["least_breach"] if job.constraints else [])]
    own = {name: file for name in methods_of(job) if not METHODS[name].module and (file := METHODS[name].search)}
    return {name: name for name in always} | own


def _searches_without_a_limit(job: Job) -> dict[str, str]:
    """Where bins are wide, it takes these to tell which of several limits binds."""
    return {f"without_{limit.key}": "without_limit" for limit in job.limits if len(job.limits) > 1}


def search(
    run: Run,
    profile: Profile,
    scores: list[Score],
    grids: list[Grid],
    returns: Returns,
    inference: Inference | None,
) -> list[FitRow]:
    """Find every method's cut-offs, and return the models that were fitted on the way."""
    job, fits = run.plan.job, list[FitRow]()

    def ask_the_methods() -> Request:
        names, answers = [name for name in methods_of(job) if METHODS[name].module], Answers()
        if names:
            curves = read_curves(run, scores, returns, columns_for(names, run.plan.scenarios), inference)
            answers = ask_methods(curves, names)
        fits.extend(answers.fits)
        searches = {name: file for name in names if answers.proposals and (file := METHODS[name].search)}
        return Request(_todays_cutoffs(run) + answers.proposals, answers.intervals, searches)

    proposers: list[Proposer] = [ask_the_methods]
    rivals: list[Rivals] = [partial(propose_bands, run, scores)] if job.refer else []
    if options := open_options(run, scores):
        rivals.append(partial(refine_options, run, scores, options, profile.is_small))
    can_refine_more = bool(grids) and profile.is_small
    if job.stress and can_refine_more:
        rivals.append(partial(_stressed_bins, run))
    if (limits := job.constraints) and run.plan.segmentations:
        from sqlcut.cutoffs.allocation import allocate, rival_bins  # It needs scipy.

        # Its cut-offs are edges of the training bins only.
        proposers.append(lambda: Request(allocate(run, scores, limits), are_edges=not job.columns.holdout))
        if can_refine_more:
            rivals.append(lambda: ([], rival_bins(run, scores, limits)))
    searches = first_searches(job) | (_searches_without_a_limit(job) if grids else {})
    optimise(run, profile, grids, searches, proposers, rivals)
    if job.options:
        choose_options(run, scores, options)
    if job.stress:
        run.build("stressed_points")
    run.progress("Measuring cut-offs")
    return fits


def _todays_cutoffs(run: Run) -> list[Proposal]:
    if "current" not in methods_of(run.plan.job):
        return []
    curves = run.rows("curves", "where current_threshold is not null and ranked_accounts > 0 and not is_holdout")
    return [Proposal(row["curve_id"], "current", row["current_threshold"]) for row in curves]


def _stressed_bins(run: Run) -> tuple[list[Proposal], list[RivalBin]]:
    run.build("stressed_points")
    return [], [RivalBin(**row) for row in run.fetch("stressed_bins")]
