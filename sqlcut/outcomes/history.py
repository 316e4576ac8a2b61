"""When the booked accounts were opened and ended, and whether they have been seen for long enough."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.context import Run
from sqlcut.book.profile import refuse_too_many
from sqlcut.db.database import Columns
from sqlcut.errors import InputError
from sqlcut.fits.bins import Floats, per
from sqlcut.fits.months import Days, ages_on, months_after
from sqlcut.fits.shrinkage import Integers
from sqlcut.job import limits
from sqlcut.job.outcomes import Maturity

_NO_DATE = {
    "blanks": "empty",
    "early_placeholders": "a placeholder such as 1900-01-01",
    "late_placeholders": "a placeholder such as 9999-12-31",
}
_LEAST_OF_LIFE = 12
"""The months that must have been seen before whole lives are projected."""
_MOST_MISSED = 15
"""Defaults that were due after the last one in the data, beyond which it plainly ends there."""


@dataclass(frozen=True, eq=False)
class History:
    """The table `history`. Its methods see only what was known on the day that they are given."""

    settings: Maturity
    min_accounts: int
    groups: list[str]
    group: Integers
    opened: Days
    is_holdout: NDArray[np.bool_]
    bad_age: Floats
    repaid_age: Floats
    term: Floats
    horizon: Floats
    accounts: Floats
    is_monthly: bool
    """Every default is dated whole months after the opening, so none appears in the course of a month."""

    def ages(self, day: datetime.date, opened: Days | None = None) -> Floats:
        ages = ages_on(self.opened if opened is None else opened, day)
        return np.floor(ages) if self.is_monthly else ages

    def kinds(self) -> int:
        """About how many ways there are for accounts to differ in their dates, as the cells of the model part them."""
        quarter = self.opened.astype("datetime64[M]").astype(np.int64) // 3
        code = quarter * len(self.groups) + self.group
        for months in (self.bad_age, self.repaid_age, self.term):
            code = code * 2048 + np.nan_to_num(months + 1).astype(np.int64)
        return len(np.unique(code))

    def shortfall(
        self, day: datetime.date, rows: NDArray[np.bool_], present: NDArray[np.bool_] | bool = True
    ) -> str | None:
        """Why `rows` have not been seen for long enough, if an account that is `present` needs them to be."""
        age, window, projects = self.ages(day), self.settings.months, self.settings.young == "project"
        is_young = present & (age < self.horizon)
        least_bads = max(self.min_accounts // 3, 1) if projects else 0
        for group in np.unique(self.group[is_young]) if projects else [None] * bool(is_young.any()):
            own = rows if group is None else rows & (self.group == group)
            if projects:
                longest_term = self.term[is_young & (self.group == group)].max()
                needed = int(np.fmin(window or _LEAST_OF_LIFE, longest_term))
            else:
                needed = window or int(self.horizon.max())

            def reached(months: int, own: NDArray[np.bool_] = own) -> tuple[int, int]:
                old = own & (age >= (months if projects else np.minimum(months, self.horizon)))
                return int(self.accounts[old].sum()), int(self.accounts[old & (self.bad_age <= months)].sum())

            def suffices(months: int) -> bool:
                accounts, bads = reached(months)
                return accounts >= max(self.min_accounts, 1) and bads >= least_bads

            if not suffices(needed):
                named = (
                    f" with maturity.by = {self.groups[group][:60]!r}" if self.settings.by and group is not None else ""
                )
                longest = next(filter(suffices, range(needed - 1, 0, -1)), None)
                return (
                    f"maturity.window {'is' if needed == window else 'needs accounts to be seen for'} {needed} months, "
                    f"which by {day} only {reached(needed)[0]:,} training accounts"
                    f"{named} had reached, with {reached(needed)[1]:,} bads. It takes {self.min_accounts} accounts"
                    + (f" and {least_bads} bads" if projects else "")
                    + (" to see the window's end. " if needed == window else ". ")
                    + (f"A window of {longest} would do." if longest else "No window would do yet.")
                    + (" Or pool the groups, by dropping maturity.by." if named else "")
                )
        return None

    def due_since(self, last: datetime.date) -> float:
        """The defaults that should have come by `as_of` after the `last` one, at the pace by age of those before.

        A gap as long as those between the last few months with a default is let pass: dates may be by the quarter.
        """
        is_bad = ~np.isnan(self.bad_age)
        months = np.unique(self.opened[is_bad].astype("datetime64[M]") + self.bad_age[is_bad].astype(np.int64))
        gap = int(np.diff(months.astype(np.int64)[-7:]).max(initial=1))
        overdue = months_after(np.array([last], dtype="datetime64[D]"), gap)[0].item()
        ended, end = np.fmin(self.bad_age, self.repaid_age), np.fmin(self.term, self.horizon)

        def followed(day: datetime.date) -> Integers:
            """The number of months, from month 0, that each account had been at risk."""
            last_age = np.fmin(np.floor(ages_on(self.opened, day)), np.fmin(ended, end))
            return np.asarray(last_age.clip(-1) + 1, dtype=np.int64)

        size, seen = int(end.max()) + 2, followed(last)
        at_risk = np.bincount(seen, self.accounts, size)[::-1].cumsum()[::-1]
        bads = np.bincount(seen, self.accounts * (self.bad_age == seen - 1), size)
        hazard = per(bads.astype(float), at_risk.astype(float)).cumsum()
        return float(self.accounts @ np.maximum(hazard[followed(self.settings.as_of)] - hazard[followed(overdue)], 0))


def _refuse_unclear_placeholders(found: Columns) -> None:
    """With no columns.bad, an account with no date is good. Where that is spelt in two ways, one may be a lost date."""
    used = [f"{words} on {count:,}" for name, words in _NO_DATE.items() if (count := int(found[name].sum()))]
    if len(used) > 1:
        raise InputError(
            f"maturity.went_bad is {' and '.join(used)} of the booked accounts. A placeholder may stand for a default "
            "whose date is lost, and only this date says who went bad. Add columns.bad. If none of those accounts went "
            'bad, write went_bad = "case when year(DATE) between 1901 and 8999 then DATE end" with your column as DATE.'
        )


def _refuse_stale_data(history: History, last_days: Floats) -> None:
    """Months in which no default could be recorded would count as months without one."""
    if np.isnan(history.bad_age).all():
        return
    last, as_of = np.datetime64(int(np.nanmax(last_days)), "D").item(), history.settings.as_of
    if last < as_of and (due := history.due_since(last)) > _MOST_MISSED:
        raise InputError(
            f"maturity.as_of is {as_of}, but the data does not reach it: the last maturity.went_bad is {last}, and "
            f"about {due:,.0f} more defaults were due since. Set as_of to the day on which the outcomes were last "
            f"known, such as {last}."
        )


def read_history(run: Run) -> History:
    settings = run.plan.job.maturity
    assert settings
    run.build("history")
    found = run.columns("history", "order by all")
    if not len(found["accounts"]):
        raise InputError(
            "rejects.when is true for every row, which leaves no booked accounts to learn from. Narrow it."
        )
    if settings.went_bad and not run.plan.columns["bad"]:
        _refuse_unclear_placeholders(found)
    groups, group = np.unique(found["emergence_group"].astype(str), return_inverse=True)
    refuse_too_many("maturity.by", limits.EMERGENCE_GROUPS, len(groups))
    bad_age, repaid_age, term, horizon = (
        found[name].astype(float) for name in ("age_when_bad", "age_when_repaid", "term", "horizon")
    )
    history = History(
        settings,
        run.plan.job.cutoffs.min_accounts,
        groups.tolist(),
        group,
        found["opened_day"].astype("datetime64[D]"),
        found["is_holdout"],
        bad_age,
        repaid_age,
        term,
        horizon,
        found["accounts"],
        is_monthly=not found["is_dated_by_day"].any(),
    )
    if settings.went_bad:
        _refuse_stale_data(history, found["last_bad_day"].astype(float))
    if fault := history.shortfall(settings.as_of, ~history.is_holdout):
        raise InputError(fault)
    return history
