"""What a run has learnt of the outcomes that it has not seen. Given this, the staging views complete the book."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlcut.fits.risk import Model
    from sqlcut.fits.uncertainty import InferenceError


@dataclass(frozen=True, eq=False)
class Inference:
    models: "list[Model]"
    errors: "list[InferenceError]"
    """For each score."""
