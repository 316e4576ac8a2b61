"""What a run has learnt of the outcomes that it has not seen. Given this, the staging views complete the book."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlcut.db.database import Row
    from sqlcut.fits.bins import Floats
    from sqlcut.fits.outlook import Outlook
    from sqlcut.fits.promised import ModelError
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
    nodes: int
    """Of the quadrature in `hazards_ahead`."""
    errors: "list[InferenceError]" = field(default_factory=list)
    """For each score."""
    segment_errors: "dict[tuple[str, str], Floats]" = field(default_factory=dict)
    """By segment column and value: what a segment's own effects add to each draw."""
    model_error: "ModelError | None" = None
    """For the runs that will hold later accounts to `outlook`."""

    @property
    def usual_error(self) -> float:
        """Of the inferred bads among like scores, as a share of them: the root mean square over each score's groups."""
        return max((float((each.draws[1:] ** 2).mean() ** 0.5) for each in self.errors if len(each.lows)), default=0.0)

    def error_of(self, curve: "Row") -> "InferenceError":
        """For a row of the table `curves`."""
        error = self.errors[curve["score_id"]]
        added = self.segment_errors.get((curve["segment_by"], curve["segment"]), 0.0)
        return replace(error, draws=error.draws + added, overall=error.overall + added)
