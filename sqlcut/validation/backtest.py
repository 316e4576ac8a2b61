"""The job as it would have run on the first day of each past period.

For each period the book is staged again as it then stood, and completed by the model that it then gave. Those books go
through the run's own search, each as a score of its own. One more scan says how each period turned out.
"""

import dataclasses
import datetime
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.grid import Grid, grids_for
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile, refuse_too_many
from sqlcut.cutoffs.search import search
from sqlcut.db.database import Columns, joined, split_by
from sqlcut.db.quoting import literal
from sqlcut.errors import InputError
from sqlcut.fits.hazards import NothingToLearnFrom
from sqlcut.job import limits
from sqlcut.job.schema import Cutoffs
from sqlcut.outcomes.cells import read_cells, score_grids
from sqlcut.outcomes.endings import value_endings
from sqlcut.outcomes.history import History
from sqlcut.outcomes.inference import learn
from sqlcut.rule.parts import Score

SEEN_VIEWS = ["named_accounts", "classed_accounts", "ended_accounts", "paid_accounts", "accounts", "seen_accounts"]
_STEPS = 1000
"""A cut-off is chosen among this many steps across the score's range. Whole scores in a narrower range are exact."""
_UNUSED = ("maturity", "rejects", "refer", "matrix", "stress")
"""A past book is complete already, and only its one cut-off is wanted."""


@dataclass(frozen=True)
class Choice:
    score_id: int
    scenario_id: int
    period_day: int
    threshold: float | None = None
    known_accounts: int | None = None
    status: str = "too_early"


@dataclass(frozen=True)
class Periods:
    days: list[datetime.date]
    steps: list[Grid]
    """With `cells`, for each score: the grid of its cut-offs, and that of the model."""
    cells: list[Grid]


def measure_periods(run: Run, profile: Profile, scores: list[Score], history: History) -> Periods:
    run.progress("Back-testing")
    steps = grids_for(run, profile, "seen_accounts", [f"score_{j}" for j in range(len(scores))], _STEPS)
    run.build("period_steps", backtest_grids=steps)
    if run.plan.job.projects and (unpriced := run.value("period_steps", "sum(unpriced) filter (score_id = 0)")):
        raise InputError(
            f"backtest: {unpriced:,} accounts lack the payoff of a good or of a bad. Each was once young, and needs "
            "both. Write the scenarios from what was known on lending."
        )
    days: list[datetime.date] = run.value("period_steps", "list(distinct period order by period)")
    refuse_too_many("backtest.every", limits.PERIODS, len(days))
    return Periods(days, steps, score_grids(run, profile, history) if run.plan.job.infers else [])


def backtest(run: Run, profile: Profile, scores: list[Score], history: History, period_steps: Periods) -> None:
    books, places, days = list[Columns](), [], period_steps.days
    for day in days:
        earlier = history.opened < np.datetime64(day)
        if not earlier.any() or history.shortfall(day, earlier, earlier):
            continue
        run.progress(f"Back-testing {day}")
        for score_id, book in _books(_as_of(run, profile, day), history, period_steps).items():
            if (book["bucket"] >= 0).any():
                books.append(book | {"score_id": np.full(len(book["bucket"]), len(books))})
                places.append((score_id, day))
    found = _choose(run, profile, [scores[score_id] for score_id, _ in places], books) if books else {}
    at = {place: number for number, place in enumerate(places)}
    choices = [
        Choice(score_id, i, (day - datetime.date(1970, 1, 1)).days, *found.get((at.get((score_id, day), -1), i), ()))
        for score_id in range(len(scores))
        for i in range(len(run.plan.scenarios))
        for day in days
    ]
    run.put("past_choices", Choice, choices)


def _as_of(run: Run, profile: Profile, day: datetime.date) -> Run:
    """The run on `day`, over the applicants who came before it."""
    job = run.plan.job
    assert job.maturity
    job = job.model_copy(update={"maturity": job.maturity.model_copy(update={"as_of": day})})
    plan = dataclasses.replace(run.plan, job=job)
    return dataclasses.replace(run, plan=plan).using(
        **plan.variables,
        profile=dataclasses.replace(profile, is_clean=False),
        narrowed=f"{plan.columns['opened']} < {literal(day)}",
    )


def _books(run: Run, history: History, periods: Periods) -> dict[int, Columns]:
    """Each score's rows of `past_steps`. There are none if the outcomes could not yet be inferred."""
    for view in SEEN_VIEWS:
        if view != "ended_accounts" or run.plan.job.has_cash_flows:
            run.build(view)
    if run.plan.job.infers:
        found, cells = read_cells(run, periods.cells, history, holds_out=False)
        try:
            inference = learn(run, found, cells, history, is_past=True)[0] if found["is_unknown"].any() else None
        except NothingToLearnFrom:
            return {}
        run = run.using(inference=inference)
        run.build("inferred_accounts")
        if run.plan.job.has_cash_flows:
            value_endings(run, inference)
            run.build("projected_accounts")
    run.build("scored_accounts")
    run.build("past_steps", backtest_grids=periods.steps)
    return split_by(run.columns("past_steps", "order by all"), "score_id")


def _choose(
    run: Run, profile: Profile, scores: list[Score], books: list[Columns]
) -> dict[tuple[int, int], tuple[float, int, str]]:
    """The threshold, accounts and status of the job's own method, by book and scenario."""
    job = run.plan.job
    cutoffs: Cutoffs = job.cutoffs.model_copy(update={"methods": [job.chosen_method]})
    job = job.model_copy(update={"cutoffs": cutoffs, "knockouts": {}, "options": {}, **dict.fromkeys(_UNUSED)})
    plan = dataclasses.replace(run.plan, job=job, segmentations=())
    run = dataclasses.replace(
        run,
        plan=plan,
        variables=plan.variables | {"scores": scores, "counts_unranked": True},
        progress=lambda message: None,
    )
    run.database.put_columns(run.own("past_books"), joined(books))
    run.build("past_buckets", into="buckets")
    for table in (
        "scores",
        "segments",
        "segment_members",
        "populations",
        "first_bins",
        "population_totals",
        "unranked_totals",
        "curves",
    ):
        run.build(table)
    search(run, profile, scores, [], returns={}, inference=None)
    run.build("placed_cutoffs")
    run.build("measured")
    rows = run.rows("measured", "where is_chosen")
    return {(row["score_id"], row["scenario_id"]): (row["threshold"], row["accounts"], row["status"]) for row in rows}
