"""A scenario's payoffs as the SQL templates see them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sqlcut.db.quoting import double
from sqlcut.job.schema import CASH_KEYS


def _as_sql(amount: float | str) -> str:
    return f"cast({amount} as double)" if isinstance(amount, str) else double(amount)


@dataclass(frozen=True)
class CashTerms:
    """The terms of monthly cash flows. Each but the months is a constant or SQL over the source's columns."""

    rate: float | str
    funding_rate: float | str
    lgd: float | str
    hurdle: float | str
    fee: float | str = 0.0
    cost: float | str = 0.0
    servicing: float | str = 0.0
    capital: float | str = 0.0
    arrears_months: int = 3
    recovery_months: int = 0
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    """What each term that the job gives as an expression must lie within."""

    @property
    def sql(self) -> dict[str, str]:
        return {key: _as_sql(getattr(self, key)) for key in CASH_KEYS}


@dataclass(frozen=True)
class Scenario:
    """Four payoffs, each a constant or SQL over the source's columns; or else the terms of cash flows."""

    name: str
    good_accepted: float | str = 0.0
    bad_accepted: float | str = 0.0
    good_rejected: float | str = 0.0
    bad_rejected: float | str = 0.0
    bad_rate: float | None = None
    is_per_unit: bool = False
    """Loan terms with no exposure column: each account stands for one unit lent."""
    per_unit_lent: tuple[float, float] | None = None
    """Under loan terms that are the same for all: an accepted good's payoff and a bad's, over its exposure."""
    cash: CashTerms | None = None
    """With these, the staging views work out what an accepted loan earns, from how it ends."""

    @property
    def payoffs(self) -> tuple[float | str, ...]:
        return (self.good_accepted, self.bad_accepted, self.good_rejected, self.bad_rejected)

    @property
    def is_constant(self) -> bool:
        return not self.expressions

    @property
    def expressions(self) -> list[str]:
        """The SQL over the source that the payoffs rest on."""
        return list(self.cash.sql.values()) if self.cash else [each for each in self.payoffs if isinstance(each, str)]

    @property
    def has_own_losses(self) -> bool:
        """Whether each row says what it would lose."""
        return "lgd" in self.cash.ranges if self.cash else not self.is_constant

    @property
    def pays_on_rejection(self) -> bool:
        return self.good_rejected != 0 or self.bad_rejected != 0

    def sql(self, key: str) -> str:
        return _as_sql(getattr(self, key))
