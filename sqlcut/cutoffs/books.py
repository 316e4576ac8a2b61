"""Each training ledger's bins as arrays: what the fits are given."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from sqlcut.db.database import Columns, Row
from sqlcut.fits.bins import Bins
from sqlcut.fits.payoffs import Payoffs
from sqlcut.job.schema import Job
from sqlcut.plan.binding import Plan
from sqlcut.plan.scores import Scenario, Score

_BINS_PER_FETCH = 400_000


@dataclass(frozen=True, eq=False)
class Book:
    """One score's training accounts in one segment, under one scenario."""

    job: Job
    score: Score
    scenario: Scenario
    ledger: Row
    columns: Columns
    """The result of measure/book_bins, best bin first."""
    returns: Columns
    """The segment's distribution of profit per unit of exposure; empty when the job has none."""

    @cached_property
    def bins(self) -> Bins:
        low, high, good, bad = (self.columns[name] for name in ("low", "high", "good", "bad"))
        sizes = (self.ledger["effective_goods"], self.ledger["effective_bads"])
        return Bins(low, high, good, bad, self.score.direction, *sizes)

    @property
    def payoffs(self) -> Payoffs:
        """Each class's mean payoffs."""
        good, bad, good_base, bad_base = (
            self.ledger[f"mean_{name}"] or 0.0 for name in ("good_margin", "bad_margin", "good_base", "bad_base")
        )
        return Payoffs(good + good_base, bad + bad_base, good_base, bad_base)

    @property
    def payoff_variance(self) -> float:
        """The sampling variance of ln(mean loss / mean gain)."""
        if self.scenario.is_constant:
            return 0.0
        return float(self.ledger["good_margin_variance"] + self.ledger["bad_margin_variance"])

    @property
    def fit_settings(self) -> dict[str, Any]:
        amount = self.job.cutoffs.tolerance_amount
        return {
            "tolerance": self.job.cutoffs.tolerance,
            "tolerance_amount": None if amount is None else amount / self.ledger["applicants"],
            "bad_rate_known": self.is_bad_rate_known,
        }

    @property
    def is_bad_rate_known(self) -> bool:
        return bool(self.ledger["is_reweighted"] and self.ledger["segment_id"] == 0)


def scan_returns(plan: Plan) -> dict[int, Columns]:
    """Each segment's returns on exposure, where EMP takes a parameter from them."""
    emp = plan.job.emp
    is_given = None not in (emp.p0, emp.p1, emp.roi) and emp.losses == "three_part" and emp.gain == "exponential"
    if is_given or not (plan.columns["profit"] and plan.columns["exposure"]):
        return {}
    plan.scan("returns", "reduce/returns")
    return split_by(plan.database.columns(plan.database.render("census/segment_returns")), "segment_id")


def split_by(columns: Columns, key: str) -> dict[int, Columns]:
    """Columns that are sorted by `key`, as one set of columns for each of its values."""
    keys = columns[key]
    if not len(keys):
        return {}
    edges = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1), len(keys)]
    return {
        int(keys[start]): {name: values[start:end] for name, values in columns.items()}
        for start, end in pairwise(edges)
    }


def read_books(plan: Plan, returns: dict[int, Columns], template: str = "measure/book_bins") -> Iterator[Book]:
    """Every training ledger that has accounts, fetched a few at a time."""
    database = plan.database
    ledgers = database.rows(database.render("measure/training_ledgers"))
    while ledgers:
        sizes = np.cumsum([ledger["bins"] for ledger in ledgers])
        count = max(1, int(np.searchsorted(sizes, _BINS_PER_FETCH)))
        batch, ledgers = ledgers[:count], ledgers[count:]
        fetched = split_by(database.columns(database.render(template, first=batch[0], last=batch[-1])), "ledger")
        for ledger in batch:
            yield Book(
                plan.job,
                plan.scores[ledger["score_id"]],
                plan.scenarios[ledger["scenario_id"]],
                ledger,
                fetched[ledger["ledger"]],
                returns.get(ledger["segment_id"], {}),
            )
