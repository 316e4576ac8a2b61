"""What a method's module returns."""

from dataclasses import dataclass

from sqlcut.fits.fit import Fit


@dataclass(frozen=True)
class Answer:
    threshold: float | None = None
    """Oriented, so that accepting means oriented score >= threshold. Infinity rejects all."""
    accept_rate: float | None = None
    """In place of a threshold: the share to accept, as nearly as a real cut-off can."""
    fit: Fit | None = None
