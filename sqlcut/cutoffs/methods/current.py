"""Today's cut-off, measured like any other."""

from sqlcut.cutoffs.books import Book
from sqlcut.cutoffs.methods.answer import Answer


def propose(book: Book, method: str) -> Answer | None:
    cutoff = book.score.current_cutoff
    return None if cutoff is None else Answer(threshold=book.score.direction * cutoff)
