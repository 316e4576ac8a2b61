"""The job's constraints as limits on the whole book, shared among the segments of each segment column."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.binning import Proposal
from sqlcut.cutoffs.books import Book, read_books
from sqlcut.cutoffs.proposing import Proposer
from sqlcut.db.database import Row
from sqlcut.fits import allocation
from sqlcut.fits.bins import Floats, running_total
from sqlcut.job.schema import Constraints
from sqlcut.plan.binding import Plan


@dataclass(frozen=True)
class Bound:
    ledger: int
    upper_bound: float | None


def allocate(plan: Plan, proposer: Proposer, limits: Constraints) -> None:
    """Propose each segment's cut-off as the method `shared_limit`, and build `allocation_bounds`."""
    uniform = plan.database.rows("select ledger, threshold from winners where search = 'constrained'")
    thresholds = {row["ledger"]: row["threshold"] for row in uniform}
    wholes: dict[tuple[int, int], Row] = {}
    groups: dict[tuple[int, int, int], list[Book]] = defaultdict(list)
    for book in read_books(plan, {}, "measure/book_usage"):
        key = (book.ledger["score_id"], book.ledger["scenario_id"])
        if book.ledger["segment_id"]:
            groups[(*key, book.ledger["segmentation"])].append(book)
        else:
            wholes[key] = book.ledger

    proposals, bounds = [], []
    for (score_id, scenario_id, _), books in groups.items():
        whole = wholes[score_id, scenario_id]
        factors, room = _linear_limits(limits, whole)
        threshold = thresholds.get(whole["ledger"])
        fallback = None if threshold is None else [int((book.bins.low >= threshold).sum()) for book in books]
        found = allocation.allocate([_choices(book, factors) for book in books], room, fallback)
        for i, book in enumerate(books):
            ledger = book.ledger["ledger"]
            bounds.append(Bound(ledger, found.upper_bound if found else None))
            if found:
                position = found.positions[i]
                proposals.append(
                    Proposal(ledger, "shared_limit", book.bins.low[position - 1] if position else math.inf)
                )
            else:
                proposals.append(Proposal(ledger, "shared_limit", status="infeasible"))
    plan.database.put("allocation_bounds", Bound, bounds)
    proposer.add(proposals)


def _linear_limits(limits: Constraints, whole: Row) -> tuple[Floats, Floats]:
    """Each limit as factors on (goods, bads, exposure) accepted, and the most that their sum may be."""
    applicants, per_account = whole["applicants"], whole["accounts"] / whole["applicants"]
    rows = []
    if limits.min_accept_rate is not None:
        rows.append(np.array([-1, -1, 0, -limits.min_accept_rate * applicants]) * per_account)
    if limits.max_accept_rate is not None:
        rows.append(np.array([1, 1, 0, limits.max_accept_rate * applicants]) * per_account)
    if limits.max_bad_rate is not None:
        rows.append(np.array([-limits.max_bad_rate, 1 - limits.max_bad_rate, 0, 0]) * per_account)
    if limits.max_exposure is not None:
        rows.append(np.array([0, 0, 1, limits.max_exposure]) * whole["accounts"] / (whole["exposure"] or 1))
    table = np.array(rows)
    return table[:, :3], table[:, 3]


def _choices(book: Book, factors: Floats) -> allocation.Choices:
    columns, is_wide = book.columns, book.bins.low < book.bins.high
    amounts = np.array([columns["good"], columns["bad"], columns["exposure"]])
    usage = factors @ np.array([running_total(amount) for amount in amounts])
    return allocation.Choices(
        profit=np.concatenate([[book.ledger["profit_reject_all"]], columns["profit"]]),
        usage=usage,
        hidden_profit=columns["profit_ceiling"][is_wide],
        hidden_usage=(usage[:, :-1] + np.minimum(factors, 0) @ amounts)[:, is_wide],
    )
