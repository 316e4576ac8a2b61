"""The job as it would have run on the first day of each past period.

Two scans serve every period. One says what was known when; from it each period's book is completed as it then stood.
Those books go through the run's own search, each as a score of its own. The other says how each period turned out.
"""

import dataclasses
import datetime
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.grid import grids_for
from sqlcut.book.context import Run
from sqlcut.book.profile import Profile, refuse_too_many
from sqlcut.cutoffs.search import search
from sqlcut.db.database import Columns, joined, split_by
from sqlcut.economics.summed_payoffs import summed_payoff
from sqlcut.errors import InputError
from sqlcut.fits import risk
from sqlcut.fits.bins import Floats
from sqlcut.job import limits
from sqlcut.job.schema import Cutoffs
from sqlcut.outcomes.history import History
from sqlcut.rule.parts import Score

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


def backtest(run: Run, profile: Profile, scores: list[Score], history: History) -> None:
    run.progress("Back-testing")
    names = [f"score_{j}" for j in range(len(scores))]
    run = run.using(backtest_grids=grids_for(run, profile, "seen_accounts", names, _STEPS))
    run.build("period_steps")
    run.build("past_cells")
    if run.plan.job.projects and (unpriced := run.value("past_cells", "sum(unpriced) filter (score_id = 0)")):
        raise InputError(
            f"backtest: {unpriced:,} accounts lack the payoff of a good or of a bad. Each was once young, and needs "
            "both. Write the scenarios from what was known on lending."
        )
    days: list[datetime.date] = run.value("period_steps", "list(distinct period order by period)")
    refuse_too_many("backtest.every", limits.PERIODS, len(days))
    by_score = split_by(run.columns("past_cells", "order by all"), "score_id")

    books, places = list[Columns](), []
    for day in days:
        shares = _shares_seen(history, day)
        for score_id, cells in by_score.items():
            if shares is not None and (book := _book(run, cells, history, shares, day, len(books))):
                books.append(book)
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


def _shares_seen(history: History, day: datetime.date) -> Floats | None:
    """By group and month of opening, on `day`: for those opened on the month's first day, and for the others."""
    earlier = history.opened < np.datetime64(day)
    if not earlier.any() or history.shortfall(day, earlier, earlier):
        return None
    month = history.opened.astype("datetime64[M]")
    index = (history.group, (month - month.min()).astype(np.int64), (history.opened == month).astype(np.int64))
    weights, seen = np.zeros((2, *(int(numbers.max()) + 1 for numbers in index[:2]), 2))
    np.add.at(weights, index, history.weight)
    np.add.at(seen, index, history.weight * history.shares_seen(day, history.ladders(day, earlier)))
    return np.asarray(seen / np.maximum(weights, 1e-300))


def _book(
    run: Run, cells: Columns, history: History, shares: Floats, day: datetime.date, number: int
) -> Columns | None:
    """The rows of `buckets` for one score, as they stood on `day`. Those not ranked have no `low`."""
    job, month = run.plan.job, int(np.datetime64(day, "M").astype(np.int64))
    steps, step = np.unique(cells["step"], return_inverse=True)
    lows = np.full(len(steps), np.inf)
    np.fmin.at(lows, step, cells["low"])
    is_mature = month - cells["opened_month"] - ~cells["is_from_first_day"] >= history.settings.window
    kept = cells["opened_month"] < month if job.projects else is_mature
    cells, step, is_mature = {name: values[kept] for name, values in cells.items()}, step[kept], is_mature[kept]
    is_bad, is_declined = cells["bad_month"] <= month, cells["is_declined"]
    bad_share, is_unknown = is_bad.astype(float), is_declined | ~(is_mature | is_bad)
    if not (steps[step] >= 0).any():
        return None
    if is_unknown.any():
        share_seen, young = 1.0 - is_declined, ~is_declined & ~is_mature
        since = cells["opened_month"][young] - history.opened.min().astype("datetime64[M]").astype(np.int64)
        group = np.searchsorted(history.groups, cells["emergence_group"][young].astype(str))
        share_seen[young] = shares[group, since, cells["is_from_first_day"][young].astype(np.int64)]
        inputs = np.where(steps[step] >= 0, cells["input"], np.nan)[:, None]
        if job.knockouts:
            inputs = np.column_stack([inputs, steps[step] < -1])
        try:
            learnt = risk.Cells(inputs, share_seen, cells["weight"], cells["weight"] * is_bad, cells["square"])
            models = risk.fit_models(_pooled(learnt, step), inputs[is_unknown], has_flag=bool(job.knockouts))
        except risk.NothingToLearnFrom:
            return None
        multiplier = np.where(is_declined[is_unknown], job.rejects.odds_multiplier if job.rejects else 1, 1)
        chance = risk.chances(models, inputs[is_unknown])
        bad_share[is_unknown] = risk.expected_bad(chance, share_seen[is_unknown], multiplier)

    def summed(good: Floats, bad: Floats) -> Floats:
        return np.concatenate([np.bincount(step, values, len(steps)) for values in (good, bad)])

    def shared(good: Floats, bad: Floats) -> Floats:
        return summed(np.nan_to_num(good) * (1 - bad_share), np.nan_to_num(bad) * bad_share)

    book = {
        "score_id": np.full(2 * len(steps), number),
        "is_bad": np.repeat([False, True], len(steps)),
        "bucket": np.tile(steps, 2),
        "low": np.tile(np.where(steps >= 0, lows, np.nan), 2),
        "accounts": summed(cells["accounts"] * ~is_bad, cells["accounts"] * is_bad),
        **{name: shared(cells[name], cells[name]) for name in ("weight", "square", "exposure")},
    }
    for i, scenario in enumerate(run.plan.scenarios):
        for part in ("margin", "base"):
            book[f"{part}_{i}"] = shared(*(summed_payoff(cells, scenario, i, side, part) for side in ("good", "bad")))
    return {name: values[book["weight"] > 0] for name, values in book.items()}


def _pooled(cells: risk.Cells, step: np.ndarray) -> risk.Cells:
    """Cells that differ only in when they went bad, as one."""
    shares, level = np.unique(cells.share_seen, return_inverse=True)
    keys, key = np.unique(step * len(shares) + level, return_inverse=True)
    weight, bads, square, *totals = (
        np.bincount(key, values).astype(float)
        for values in (cells.weight, cells.bads, cells.square, *(cells.weight * cells.scores.T))
    )
    return risk.Cells((np.array(totals) / weight).T, shares[keys % len(shares)], weight, bads, square)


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
