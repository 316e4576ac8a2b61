"""Accept where the score itself says that a loan pays."""

from sqlcut.cutoffs.books import Book
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.fits.payoffs import NotApplicable


def propose(book: Book, method: str) -> Answer:
    kind = book.score.kind
    if kind is None:
        raise NotApplicable("needs_score_kind")
    if kind == "profit":
        return Answer(threshold=0.0)
    book.bins.require_both_classes()
    if not all(0 <= book.score.direction * end <= 1 for end in (book.ledger["low"], book.ledger["high"])):
        raise NotApplicable("not_a_probability")
    gain, loss = book.payoffs.gain, book.payoffs.loss
    if gain <= 0 or loss <= 0:
        raise NotApplicable("no_trade_off")
    return Answer(threshold=(loss if kind == "probability_good" else -gain) / (loss + gain))
