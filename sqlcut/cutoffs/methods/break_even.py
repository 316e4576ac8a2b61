"""Accept where the score itself says that a loan pays."""

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.fits.payoffs import NotApplicable


def propose(curve: CurveBins, method: str) -> Answer:
    kind = curve.score.kind
    if kind is None:
        raise NotApplicable("needs_score_kind")
    if kind == "profit":
        return Answer(threshold=0.0)
    curve.bins.require_both_classes()
    if not all(0 <= curve.score.direction * end <= 1 for end in (curve.totals["low"], curve.totals["high"])):
        raise NotApplicable("not_a_probability")
    gain, loss = curve.payoffs.gain, curve.payoffs.loss
    if gain <= 0 or loss <= 0:
        raise NotApplicable("no_trade_off")
    return Answer(threshold=(loss if kind == "probability_good" else -gain) / (loss + gain))
