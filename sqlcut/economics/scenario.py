"""A scenario's payoffs as the SQL templates see them."""

from dataclasses import dataclass

from sqlcut.db.quoting import double


@dataclass(frozen=True)
class Scenario:
    """Four payoffs, each a constant or SQL over the source's columns."""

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

    @property
    def payoffs(self) -> tuple[float | str, ...]:
        return (self.good_accepted, self.bad_accepted, self.good_rejected, self.bad_rejected)

    @property
    def is_constant(self) -> bool:
        return not any(isinstance(payoff, str) for payoff in self.payoffs)

    @property
    def pays_on_rejection(self) -> bool:
        return self.good_rejected != 0 or self.bad_rejected != 0

    def sql(self, key: str) -> str:
        payoff = getattr(self, key)
        return f"cast({payoff} as double)" if isinstance(payoff, str) else double(payoff)
