"""Today's cut-off, measured like any other."""

from sqlcut.cutoffs.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer


def propose(curve: CurveBins, method: str) -> Answer | None:
    cutoff = curve.score.current_cutoff
    return None if cutoff is None else Answer(threshold=curve.score.direction * cutoff)
