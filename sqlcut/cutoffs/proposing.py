"""From each method's proposals to measured cut-offs."""

import dataclasses
import importlib
import math
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.binning import Binning, ModelInterval, Proposal
from sqlcut.cutoffs.books import Book, read_books
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.db.database import Columns, Database, Row
from sqlcut.fits.fit import Fit
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.plan.binding import Plan

_CURVE_COLUMNS = (
    *("cutoff", "true_positive_rate", "false_positive_rate", "accept_rate", "profit", "profit_low", "profit_high"),
    *("good_density", "bad_density", "bad_probability", "likelihood_ratio"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class FitRow(Fit):
    ledger: int
    method: str


@dataclass(frozen=True)
class Predicate:
    ledger: int
    method: str
    accept_sql: str | None
    rows_sql: str
    cutoff_label: str | None


class Proposer:
    """Runs the job's methods over the bins, which it has refined until each proposal can be measured exactly."""

    def __init__(self, plan: Plan, returns: dict[int, Columns]) -> None:
        self.plan = plan
        self.returns = returns
        self.methods = methods_of(plan.job)
        self.proposals: list[Proposal] = []
        self.intervals: list[ModelInterval] = []
        self.fits: list[FitRow] = []
        own = ["max_profit", "ks", *(["least_breach"] if plan.job.constraints else [])]
        listed = [name for name in self.methods if not METHODS[name].module]
        self.binning = Binning(plan, {name: name for name in own + listed})

    def search(self) -> None:
        self.binning.refine(when_fine=self._propose)

    def add(self, proposals: list[Proposal]) -> None:
        """Have further cut-offs measured."""
        self.proposals += proposals
        self.binning.propose(self.proposals, self.intervals, {})
        self.binning.refine()

    def keep_fit(self, book: Book, method: str, fit: Fit) -> None:
        values = {field.name: getattr(fit, field.name) for field in dataclasses.fields(fit)}
        self.fits.append(FitRow(**values, ledger=book.ledger["ledger"], method=method))

    def measure(self, database: Database) -> None:
        """Build `measured`: every proposal with its figures on the training rows and on the holdout."""
        searched = [name for name in self.methods if not METHODS[name].module]
        database.build("measure/decisions", methods=self.methods, searched=searched)
        database.build("measure/measured")
        rows = database.rows("select ledger, method, score_id, segmentation, segment, cutoff, policy from measured")
        database.put("predicates", Predicate, map(self._predicate, rows))

    def store_fits(self) -> None:
        database = self.plan.database
        database.put("model_fits", FitRow, self.fits)
        curves = [fit for fit in self.fits if fit.curve]
        sizes = [len(fit.curve["cutoff"]) for fit in curves]
        columns = {name: np.concatenate([[], *(fit.curve[name] for fit in curves)]) for name in _CURVE_COLUMNS}
        columns = {name: np.where(np.isfinite(values), values, np.nan) for name, values in columns.items()}
        columns["ledger"] = np.repeat(np.array([fit.ledger for fit in curves], dtype=np.int64), sizes)
        columns["method"] = np.repeat(np.array([fit.method for fit in curves], dtype=object), sizes)
        database.put_columns("model_curves", columns, "* replace (cast(method as varchar) as method)")

    def _propose(self) -> None:
        modules = {
            name: importlib.import_module(f"sqlcut.cutoffs.methods.{METHODS[name].module}")
            for name in self.methods
            if METHODS[name].module
        }
        if not modules:
            return
        for book in read_books(self.plan, self.returns):
            for name, module in modules.items():
                try:
                    if answer := module.propose(book, name):
                        self._keep(book, name, answer)
                except NotApplicable as reason:
                    self.proposals.append(Proposal(book.ledger["ledger"], name, status=reason.status))
        searches = {name: search for name in modules if (search := METHODS[name].search)}
        self.binning.propose(self.proposals, self.intervals, searches)

    def _keep(self, book: Book, method: str, answer: Answer) -> None:
        ledger, threshold = book.ledger, answer.threshold
        if threshold is not None and method != "current":
            threshold = math.inf if threshold > ledger["high"] else max(threshold, ledger["low"])
        status = "poor_fit" if answer.fit and answer.fit.fits_poorly else "ok"
        self.proposals.append(Proposal(ledger["ledger"], method, threshold, answer.accept_rate, status))
        if answer.fit:
            self.keep_fit(book, method, answer.fit)
            for ends in answer.fit.acceptance_set:
                low, high = sorted(book.score.direction * end for end in ends)
                self.intervals.append(ModelInterval(ledger["ledger"], method, low, high))

    def _predicate(self, row: Row) -> Predicate:
        plan, cutoff = self.plan, row["cutoff"]
        score = plan.scores[row["score_id"]]
        segment = (
            [plan.segmentations[row["segmentation"]].predicate(row["segment"])] if row["segmentation"] >= 0 else []
        )
        accept = " and ".join([*segment, score.accept_sql(cutoff)]) if cutoff is not None else "false"
        grades = score.accepted_grades(cutoff) if cutoff is not None else []
        return Predicate(
            row["ledger"],
            row["method"],
            accept_sql=accept if row["policy"] else None,
            rows_sql=" and ".join([*segment, f"isfinite({score.sql})", plan.training_sql]),
            cutoff_label=grades[-1] if grades else None,
        )
