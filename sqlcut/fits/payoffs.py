"""What each decision pays, and how a fit says that it cannot apply."""

from dataclasses import dataclass


class NotApplicable(Exception):
    """A method cannot be used on these accounts. `status` is the reason, as it is published."""

    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status


@dataclass(frozen=True)
class Payoffs:
    """The signed amount that one applicant brings in, by outcome and decision. A cost is negative."""

    good_accepted: float = 0.0
    bad_accepted: float = 0.0
    good_rejected: float = 0.0
    bad_rejected: float = 0.0

    @property
    def gain(self) -> float:
        """What accepting a good earns over rejecting it."""
        return self.good_accepted - self.good_rejected

    @property
    def loss(self) -> float:
        """What accepting a bad costs over rejecting it."""
        return self.bad_rejected - self.bad_accepted
