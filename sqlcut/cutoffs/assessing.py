"""The fits that follow the search: EMP, the best cut-off's uncertainty, the ROC tangent and calibrated bands."""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sqlcut.cutoffs.books import Book, read_books, split_by
from sqlcut.cutoffs.methods.emp import parameters_of
from sqlcut.cutoffs.proposing import Proposer
from sqlcut.db.database import Columns
from sqlcut.fits.emp import expected_maximum_profit
from sqlcut.fits.hull import monotone_bad_rate
from sqlcut.fits.payoffs import NotApplicable
from sqlcut.fits.uncertainty import ClassSums, resample_best
from sqlcut.plan.binding import Plan


@dataclass(frozen=True)
class EmpRow:
    pool: int
    p0: float
    p1: float
    roi: float
    status: str
    emp: float | None = None
    reject_rate: float | None = None
    error_bound: float | None = None


@dataclass(frozen=True)
class UncertaintyRow:
    ledger: int
    strictest: float
    loosest: float
    may_reject_all: bool
    optimism: float
    profit_margin: float
    chance_beats_accept_all: float | None
    chance_beats_current: float | None


@dataclass(frozen=True)
class CalibrationRow:
    ledger: int
    band: int
    pd: float
    priced_pd: float


def assess(plan: Plan, proposer: Proposer) -> None:
    """Build the tables `emp_fits`, `uncertainty` and `calibration`."""
    database = plan.database
    bands = split_by(database.columns("select ledger, band, first_position from bands order by all"), "ledger")
    current = database.rows("select ledger, position from decisions where method = 'current'")
    current_positions = {row["ledger"]: row["position"] for row in current}
    emps, uncertainties, calibrations = [], [], list[CalibrationRow]()
    for book in read_books(plan, proposer.returns, "measure/book_margins"):
        ledger = book.ledger["ledger"]
        if book.ledger["scenario_id"] == 0:
            emps.append(_emp(book))
        uncertainties.append(_uncertainty(book, current_positions.get(ledger)))
        calibrations += calibrate(book, bands[ledger])
        if "roc_tangent" in proposer.methods:
            from sqlcut.fits.tangent import fit_tangent

            # A ledger with no trade-off has a best cut-off, which the search found, but no tangent to describe.
            with contextlib.suppress(NotApplicable):
                proposer.keep_fit(book, "roc_tangent", fit_tangent(book.bins, book.payoffs, **book.fit_settings))
    database.put("emp_fits", EmpRow, emps)
    database.put("uncertainty", UncertaintyRow, uncertainties)
    database.put("calibration", CalibrationRow, calibrations)
    proposer.store_fits()


def calibrate(book: Book, bands: Columns) -> Iterator[CalibrationRow]:
    """Each band's mean isotonic P(bad), and the same moved by the job's risk premium."""
    weight, starts = book.bins.good + book.bins.bad, bands["first_position"] - 1
    chances = np.add.reduceat(monotone_bad_rate(book.bins) * weight, starts) / np.add.reduceat(weight, starts)
    pricing, normal = book.job.pricing, NormalDist()
    shift = pricing.risk_premium * pricing.term**0.5 if pricing else 0.0
    for band, pd in zip(bands["band"], np.maximum.accumulate(chances.clip(0, 1)), strict=True):
        priced = normal.cdf(normal.inv_cdf(pd) + shift) if shift and 0 < pd < 1 else pd
        yield CalibrationRow(book.ledger["ledger"], band, pd, priced)


def _emp(book: Book) -> EmpRow:
    """EMP of the accounts as they are, whatever bad rate the scenario sets."""
    ledger, parameters = book.ledger, parameters_of(book)
    bins = dataclasses.replace(
        book.bins, good=book.bins.good / ledger["good_factor"], bad=book.bins.bad / ledger["bad_factor"]
    )
    used = (ledger["pool"], parameters.p0, parameters.p1, parameters.roi)
    try:
        return EmpRow(*used, "ok", **dataclasses.asdict(expected_maximum_profit(bins, parameters)))
    except NotApplicable as reason:
        return EmpRow(*used, reason.status)


def _uncertainty(book: Book, current: int | None) -> UncertaintyRow:
    ledger, columns, low = book.ledger, book.columns, book.bins.low
    good, bad = (
        ClassSums(
            columns[name],
            columns[f"{name}_margin"],
            columns[f"{name}_square"],
            ledger[f"mean_{name}_base"] or 0.0,
            ledger[f"effective_{name}s"],
        )
        for name in ("good", "bad")
    )
    best = ledger["best_position"]
    rivals = [len(low), best if current is None else current]
    found = resample_best((good, bad), best, rivals, bad_rate_known=book.is_bad_rate_known, seed=book.job.cutoffs.seed)
    strictest, loosest = (low[end - 1] if end else book.bins.high[0] for end in (found.strictest, found.loosest))
    return UncertaintyRow(
        ledger["ledger"], strictest, loosest, not found.strictest, found.optimism, found.profit_margin, *found.chances
    )
