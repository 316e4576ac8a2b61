"""Finding a loan tape in the source: each loan's rate and term, and the dates on which it ended."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.cli.starter import words
from sqlcut.cli.starter.outcome import Outcome
from sqlcut.cli.starter.roles import Roles
from sqlcut.cli.starter.sample import Column, Sample
from sqlcut.cli.starter.unknown import DAYS_A_MONTH, dates_the_bads
from sqlcut.db.templates import render
from sqlcut.fits.bins import Floats
from sqlcut.job import limits

_USUAL_ARREARS = 3
_CHARGE_OFF_MONTHS = 4
_NUMBER = r"[0-9]*\.?[0-9]+"
_WITH_UNIT = re.compile(rf"\s*{_NUMBER}\s*(%|[A-Za-z]+\.?)?\s*")


@dataclass(frozen=True)
class Guess:
    """A job value, and what the user should know of it."""

    value: str
    remark: str
    is_in_doubt: bool = False


@dataclass(frozen=True)
class Tape:
    opened: Column
    went_bad: Guess
    closed: Guess | None
    term: Guess
    rate: Guess
    arrears_months: int
    as_of: datetime.date
    has_open_loans: bool
    prices_the_declined: bool
    """Whether the declined applicants have an amount, a rate and a term too."""


@dataclass(frozen=True)
class _Quantity:
    """A column of numbers, which may be written with their unit, as in '36 months' and '10.5%'."""

    column: Column
    sql: str
    values: Floats

    def is_in(self, unit: str) -> bool:
        return any(words.is_called(re.sub(r"\d", " ", text), unit) for text in (self.column.name, *self.column.labels))

    def as_it_is(self, remark: str) -> Guess:
        return Guess(self.column.job_value if self.sql == self.column.sql else self.sql, remark)


def find_tape(sample: Sample, outcome: Outcome, roles: Roles) -> Tape | None:
    opened, is_bad = roles.opened, outcome.is_bad
    if not (opened and roles.exposure and outcome.sql):
        return None
    rates = _quantities(sample, roles, words.RATE, words.NOT_RATE)
    terms = _quantities(sample, roles, words.TERM, words.NOT_TERM)
    rate = next((rate for rate in rates if np.nanmedian(rate.values) < (5000 if rate.is_in("bps?") else 100)), None)
    term = next((term for term in terms if np.nanmax(term.values) <= limits.MONTHS and not term.is_in("days?")), None)
    if not rate or not term:
        return None

    dates = [column for column in sample.columns if column.kind == "date" and column is not opened]
    defaulted = next((column for column in dates if dates_the_bads(column, opened, is_bad)), None)
    later = [column for column in dates if column is not defaulted and _follows(column, opened)]
    last_paid = next((column for column in later if column.is_called(words.LAST_PAYMENT)), None)
    endings = [column for column in later if column.is_called(words.CLOSED) and column is not last_paid]
    ended = next((column for column in endings if not _is_scheduled(column, opened, term)), None)
    if not (went_bad := _went_bad(sample, outcome, opened, defaulted, last_paid, ended)):
        return None
    closed = _closed(outcome, ended, last_paid)

    arrears = _CHARGE_OFF_MONTHS if last_paid and not defaulted else _USUAL_ARREARS
    if defaulted and last_paid and np.any((gaps := defaulted.values - last_paid.values) >= 0):
        arrears = min(round(np.median(gaps[gaps >= 0]) / DAYS_A_MONTH), 12)
    as_sql = {column.job_value: column.sql for column in dates}
    ends = [as_sql.get(guess.value, guess.value) for guess in (went_bad, closed) if guess]
    seen = [opened.sql, *ends, *([last_paid.sql] if last_paid else [])]
    has_ended = sample.evaluate(f"coalesce({', '.join(ends)}) is not null") == 1
    is_declined = sample.evaluate(outcome.declined or "false") == 1
    return Tape(
        opened,
        went_bad,
        closed,
        _term(term, opened, ended or last_paid or defaulted),
        _rate(rate),
        arrears,
        sample.database.value(render("macros/sources/last_day", dates=seen)),
        has_open_loans=bool(np.any(~has_ended & ~np.isnan(is_bad))),
        prices_the_declined=not np.isnan((rate.values + term.values + roles.exposure.values)[is_declined]).any(),
    )


def _quantities(sample: Sample, roles: Roles, names: tuple[str, ...], other_names: str) -> list[_Quantity]:
    """The columns with one of these names, the likeliest name first, that hold numbers above 0."""
    found = []
    for column in dict.fromkeys(column for name in names for column in roles.unused if column.is_called(name)):
        if column.is_called(other_names) or column is roles.exposure or column.kind == "date":
            continue
        if not all(map(_WITH_UNIT.fullmatch, column.labels)):
            continue
        sql = column.sql
        if column.kind == "label":
            sql = f"try_cast(regexp_extract(cast({sql} as varchar), '{_NUMBER}') as double)"
        values = sample.evaluate(sql)
        if np.sum(values > 0) >= max(0.5 * len(column.present), 0.25 * len(values)):
            found.append(_Quantity(column, sql, values))
    return found


def _rate(rate: _Quantity) -> Guess:
    low, middle, high = np.quantile(rate.values[rate.values > 0], [0.05, 0.5, 0.95])
    is_percent = middle >= 1 or any("%" in label for label in rate.column.labels)
    divisor = 10_000 if rate.is_in("bps?") else 100 if is_percent else 1
    is_monthly = rate.is_in("month\\w*")
    sql = f"{'12 * ' * is_monthly}{rate.sql}{f' / {divisor}' * (divisor > 1)}"
    yearly = middle / divisor * (12 if is_monthly else 1)
    remark = f"the yearly rate, as a fraction. The middle loan would pay {yearly:.1%} a year."
    if low < 0.5 and high > 3:
        return Guess(sql, f"{remark} Some values look like fractions, and some like percentages.", is_in_doubt=True)
    if is_monthly or not 0.03 <= yearly <= 0.6:
        return Guess(sql, remark, is_in_doubt=True)
    return rate.as_it_is(remark) if sql == rate.sql else Guess(sql, remark)


def _term(term: _Quantity, opened: Column, ended: Column | None) -> Guess:
    span = f"The column runs from {np.nanmin(term.values):g} to {np.nanmax(term.values):g}."
    overruns = _months(ended, opened) - term.values if ended else np.empty(0)
    outlives_it = np.sum(overruns > 6) > 0.3 * np.sum(~np.isnan(overruns))
    says_years = term.is_in("y|years?|yrs?")
    if says_years or outlives_it:
        is_named = says_years and not term.is_in("m|mo|months?|mths?")
        return Guess(f"12 * {term.sql}", f"in months. {span} That is taken for years.", is_in_doubt=not is_named)
    return term.as_it_is(f"in months. {span}")


def _went_bad(
    sample: Sample,
    outcome: Outcome,
    opened: Column,
    defaulted: Column | None,
    last_paid: Column | None,
    ended: Column | None,
) -> Guess | None:
    if defaulted:
        return Guess(defaulted.job_value, "the date on which a loan went bad.")
    if last_paid and _filled(last_paid, outcome.is_bad == 1) >= 0.8:
        last = f"coalesce({sample.without_placeholders(last_paid)}, {opened.sql})"
        sql = f"case when {outcome.sql} then cast({last} + interval {_CHARGE_OFF_MONTHS} month as date) end"
        remark = f"no column dates the defaults, so this puts each {_CHARGE_OFF_MONTHS} months after the last payment."
        return Guess(sql, remark, is_in_doubt=True)
    if ended and _filled(ended, outcome.is_bad == 1) >= 0.9:
        remark = "no column dates the defaults, so this takes the date on which a bad loan was closed."
        return Guess(f"case when {outcome.sql} then {ended.sql} end", remark, is_in_doubt=True)
    return None


def _closed(outcome: Outcome, ended: Column | None, last_paid: Column | None) -> Guess | None:
    remark = "the date on which a good loan was repaid, early or not."
    if ended and _filled(ended, outcome.is_bad == 0):
        if _filled(ended, outcome.is_bad == 1):
            return Guess(f"case when not ({outcome.sql}) then {ended.sql} end", remark)
        return Guess(ended.job_value, remark)
    if not last_paid:
        return None
    if outcome.column and (repaid := list(filter(words.is_repaid, outcome.counts))):
        return Guess(f"case when {outcome.column.is_among(repaid)} then {last_paid.sql} end", remark)
    remark = "this takes every good loan as repaid at its last payment. Leave out any that are still open."
    return Guess(f"case when not ({outcome.sql}) then {last_paid.sql} end", remark, is_in_doubt=True)


def _months(column: Column, opened: Column) -> Floats:
    return (column.values - opened.values) / DAYS_A_MONTH


def _follows(column: Column, opened: Column) -> bool:
    return bool(np.sum(column.values >= opened.values) > 0.9 * len(column.present))


def _is_scheduled(column: Column, opened: Column, term: _Quantity) -> bool:
    """Whether the date is the contract's end, which nearly every loan has, and none comes before."""
    months = _months(column, opened)
    on_time = (np.abs(months - term.values) < 1.5) | (np.abs(months - 12 * term.values) < 1.5)
    return bool(np.sum(on_time) > 0.98 * np.sum(~np.isnan(term.values)))


def _filled(column: Column, rows: NDArray[np.bool_]) -> float:
    return float(np.sum(rows & ~np.isnan(column.values)) / max(int(np.sum(rows)), 1))
