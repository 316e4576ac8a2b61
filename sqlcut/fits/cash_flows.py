"""Level-payment loans, for a unit lent. An array has a row for each kind of loan, and a column for each age in months.

sql/staging/ended_accounts.sql has the same values in closed form, for one loan with one ending.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    term: NDArray[np.int64]
    rate: Floats
    funding_rate: Floats
    arrears_months: int
    recovery_months: int
    ages: int
    """The number of columns."""

    @cached_property
    def owed(self) -> Floats:
        """The balance after as many payments as the age."""
        growth, term = np.log1p(np.maximum(self.rate, 1e-14) / 12)[:, None], self.term[:, None]
        return np.asarray(np.expm1(growth * np.minimum(np.arange(self.ages) - term, 0)) / np.expm1(-growth * term))

    @cached_property
    def discount(self) -> Floats:
        return np.asarray(np.exp(-np.log1p(self.funding_rate / 12)[:, None] * np.arange(self.ages)))

    @cached_property
    def bad_payments(self) -> NDArray[np.int64]:
        """The payments made by a loan that goes bad at each age."""
        return np.clip(np.arange(self.ages) - self.arrears_months, 0, self.term[:, None])

    @cached_property
    def good_years(self) -> Floats:
        """The discounted balance-years of a loan that is repaid at each age."""
        return np.cumsum(self.discount * later(self.owed, 1), axis=1) / 12

    @property
    def bad_years(self) -> Floats:
        return self._at_last_payment(self.good_years)

    @cached_property
    def bad_balance(self) -> Floats:
        return self._at_last_payment(self.owed)

    @property
    def defaulted(self) -> Floats:
        """A bad's last balance, discounted from its last payment."""
        return self.bad_balance * self._at_last_payment(self.discount)

    @property
    def recoverable(self) -> Floats:
        """The same, discounted from the month of the recovery."""
        return self.bad_balance * self.discount * ((1 + self.funding_rate / 12) ** -self.recovery_months)[:, None]

    def _at_last_payment(self, values: Floats) -> Floats:
        return np.take_along_axis(values, self.bad_payments, axis=1)

    def paying(self, good: Floats, bad: Floats) -> Floats:
        """Of amounts that end at each age, as goods or as bads, the amount that makes each month's payment."""
        paying = _from_here_on(good) + later(_from_here_on(bad), -self.arrears_months)
        age = np.arange(self.ages)
        return np.asarray(paying * ((age >= 1) & (age <= self.term[:, None])))

    def in_arrears(self, bad: Floats) -> Floats:
        """At each month's end, the balances that have made their last payment and have not yet gone bad."""
        to_come = _from_here_on(bad * self.bad_balance)
        return later(to_come, -1) - later(to_come, -1 - self.arrears_months)


def later(values: Floats, months: int) -> Floats:
    """Each value moved so many months on, or back. What is moved in is 0."""
    padded = np.pad(values, ((0, 0), (max(months, 0), max(-months, 0))))
    return padded[:, max(-months, 0) :][:, : values.shape[1]]


def _from_here_on(values: Floats) -> Floats:
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
