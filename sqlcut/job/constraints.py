"""`[constraints]`: the one list of limits. Each bounds an amount of the accepted, or its ratio to another."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import Field

from sqlcut.job.section import Section, Share

Amount = Literal["accepted", "accepted_bad", "accepted_exposure", "losses", "all_applicants"]


@dataclass(frozen=True)
class Limit:
    figure: str
    """What it bounds, in words."""
    side: Literal[1, -1]
    """1 for a most, and -1 for a least."""
    amount: Amount
    per: Amount | None = None
    column: str | None = None
    """The figure's column in `cutoffs`, for a ratio."""
    key: str = ""
    value: float = 0.0

    @property
    def needs_exposure(self) -> bool:
        return "accepted_exposure" in (self.amount, self.per)


class Constraints(Section):
    min_accept_rate: Annotated[
        Share | None, Limit("accept rate", -1, "accepted", "all_applicants", "accept_rate_of_all")
    ] = None
    max_accept_rate: Annotated[
        Share | None, Limit("accept rate", 1, "accepted", "all_applicants", "accept_rate_of_all")
    ] = None
    max_bad_rate: Annotated[Share | None, Limit("bad rate", 1, "accepted_bad", "accepted", "bad_rate")] = None
    max_exposure: Annotated[Annotated[float, Field(ge=0)] | None, Limit("exposure", 1, "accepted_exposure")] = None
    max_loss_rate: Annotated[Share | None, Limit("loss rate", 1, "losses", "accepted_exposure", "loss_rate")] = None

    @property
    def limits(self) -> list[Limit]:
        """Those that are set."""
        return [replace(LIMITS[key], key=key, value=value) for key, value in self if value is not None]


LIMITS: dict[str, Limit] = {key: field.metadata[-1] for key, field in Constraints.model_fields.items()}
