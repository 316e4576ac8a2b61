"""What a run has learnt of the outcomes that it has not seen. Given this, the staging views complete the book."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlcut.fits.outlook import Outlook
    from sqlcut.fits.uncertainty import InferenceError


@dataclass(frozen=True, eq=False)
class Inference:
    outlook: "Outlook"
    curves: list[tuple[str, int | None]]
    """The groups and terms of the applicants whose outcomes are unknown."""
    errors: "list[InferenceError]" = field(default_factory=list)
    """For each score."""
