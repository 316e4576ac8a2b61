"""What a run has learnt of the outcomes that it has not seen. Given this, the staging views complete the book."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlcut.fits.outlook import Outlook
    from sqlcut.fits.uncertainty import InferenceError


@dataclass(frozen=True)
class Measured:
    """What the accounts of `rejects.test` show."""

    multiplier: float
    low: float
    high: float
    weight: float
    bads: float
    lows: list[float]
    """The worst of each given score among them, oriented."""
    least_inputs: list[float]
    """The same as the risk model reads it."""
    lacks: list[bool]
    """Whether any of them lacks that score."""


@dataclass(frozen=True)
class RejectOdds:
    """How many times the odds of bad of like booked accounts the declined have."""

    multiplier: float = 1.0
    test: Measured | None = None
    elsewhere: float | None = None
    """The job's own assumption, for the declined whom its test does not cover."""


@dataclass(frozen=True, eq=False)
class Inference:
    outlook: "Outlook"
    odds: RejectOdds
    curves: list[tuple[str, int | None]]
    """The groups and terms of the applicants whose outcomes are unknown."""
    default_range: tuple[float, float]
    """With `repay_range`, the least and the greatest multiplier of a cell of them."""
    repay_range: tuple[float, float]
    errors: "list[InferenceError]" = field(default_factory=list)
    """For each score."""
