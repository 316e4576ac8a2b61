"""When the booked accounts were opened and went bad, and what share of their bads each age has shown."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.context import Run
from sqlcut.book.profile import refuse_too_many
from sqlcut.db.database import Columns
from sqlcut.errors import InputError
from sqlcut.fits.bins import Floats
from sqlcut.fits.emergence import Emergence, Integers, chain_ladder
from sqlcut.fits.months import Days, ages_on, last_opening
from sqlcut.job import limits
from sqlcut.job.outcomes import Maturity

_NO_DATE = {
    "blanks": "empty",
    "early_placeholders": "a placeholder such as 1900-01-01",
    "late_placeholders": "a placeholder such as 9999-12-31",
}


@dataclass(frozen=True)
class LadderRow:
    emergence_group: str
    age: int
    share_seen: float
    accounts: int
    bads: float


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
    accounts: Floats
    weight: Floats
    square: Floats
    is_monthly: bool
    """Every default is dated whole months after the opening, so none appears in the course of a month."""

    def ages(self, day: datetime.date, opened: Days | None = None) -> Floats:
        ages = ages_on(self.opened if opened is None else opened, day)
        return np.floor(ages) if self.is_monthly else ages

    def ladders(self, day: datetime.date, rows: NDArray[np.bool_]) -> list[Emergence]:
        """One for each group."""
        age = np.floor(self.ages(day)).astype(np.int64)
        bads = [rows & (self.group == group) & (self.bad_age <= age) for group in range(len(self.groups))]
        return [
            chain_ladder(
                age[bad], self.bad_age[bad].astype(np.int64), self.weight[bad], self.square[bad], self.settings.window
            )
            for bad in bads
        ]

    def shares_seen(self, day: datetime.date, ladders: list[Emergence]) -> Floats:
        ages, shares = self.ages(day), np.zeros(len(self.group))
        for group, ladder in enumerate(ladders):
            shares[self.group == group] = ladder.at(ages[self.group == group])
        return shares

    def shortfall(
        self, day: datetime.date, rows: NDArray[np.bool_], present: NDArray[np.bool_] | bool = True
    ) -> str | None:
        """Why the window's end cannot be seen from `rows`, if an account that is `present` needs it."""
        age, window, projects = self.ages(day), self.settings.window, self.settings.young == "project"
        is_young = present & (age < window)
        least_bads = max(self.min_accounts // 3, 1) if projects else 0
        for group in np.unique(self.group[is_young]) if projects else [None] * bool(is_young.any()):
            own = rows if group is None else rows & (self.group == group)

            def reached(months: int, own: NDArray[np.bool_] = own) -> tuple[int, int]:
                old = own & (age >= months)
                return int(self.accounts[old].sum()), int(self.accounts[old & (self.bad_age <= months)].sum())

            def suffices(months: int) -> bool:
                accounts, bads = reached(months)
                return accounts >= max(self.min_accounts, 1) and bads >= least_bads

            if not suffices(window):
                named = (
                    f" with maturity.by = {self.groups[group][:60]!r}" if self.settings.by and group is not None else ""
                )
                longest = next(filter(suffices, range(window - 1, 0, -1)), None)
                return (
                    f"maturity.window is {window} months, which by {day} only {reached(window)[0]:,} training accounts"
                    f"{named} had reached, with {reached(window)[1]:,} bads. It takes {self.min_accounts} accounts"
                    + (f" and {least_bads} bads" if projects else "")
                    + " to see the window's end. "
                    + (f"A window of {longest} would do." if longest else "No window would do yet.")
                    + (" Or pool the groups, by dropping maturity.by." if named else "")
                )
        return None


def _refuse_unclear_placeholders(found: Columns) -> None:
    """With no columns.bad, an account with no date is good. Where that is spelt in two ways, one may be a lost date."""
    used = [f"{words} on {count:,}" for name, words in _NO_DATE.items() if (count := int(found[name].sum()))]
    if len(used) > 1:
        raise InputError(
            f"maturity.went_bad is {' and '.join(used)} of the booked accounts. A placeholder may stand for a default "
            "whose date is lost, and only this date says who went bad. Add columns.bad. If none of those accounts went "
            'bad, write went_bad = "case when year(DATE) between 1901 and 8999 then DATE end" with your column as DATE.'
        )


def read_history(run: Run) -> History:
    """Build `ladders`, and `shares_seen` for each day on which a young account could have opened."""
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
    history = History(
        settings,
        run.plan.job.cutoffs.min_accounts,
        groups.tolist(),
        group,
        found["opened_day"].astype("datetime64[D]"),
        found["is_holdout"],
        found["age_when_bad"].astype(float),
        found["accounts"],
        found["weight"],
        found["square"],
        is_monthly=not found["is_dated_by_day"].any(),
    )
    training = ~history.is_holdout
    if fault := history.shortfall(settings.as_of, training):
        raise InputError(fault)
    ladders, ages = history.ladders(settings.as_of, training), history.ages(settings.as_of)
    run.put(
        "ladders",
        LadderRow,
        [
            LadderRow(
                name, age, share, history.accounts[training & (group == place) & (ages >= age)].sum(), ladder.bads[age]
            )
            for place, (name, ladder) in enumerate(zip(history.groups, ladders, strict=True))
            for age, share in enumerate(ladder.share_seen)
        ],
    )
    days = np.arange(np.datetime64(last_opening(settings.as_of, settings.window)), np.datetime64(settings.as_of) + 1)
    ages = history.ages(settings.as_of, days)
    columns = {
        "group_id": np.repeat(np.arange(len(ladders)), len(days)),
        "opened_day": np.tile(days.astype(np.int64), len(ladders)),
        "age": np.tile(np.floor(ages).astype(np.int64), len(ladders)),
        "share_seen": np.concatenate([ladder.at(ages) for ladder in ladders]),
    }
    run.database.put_columns(run.own("young_days"), columns)
    run.build("shares_seen", groups=history.groups)
    return history
