"""The best cut-off of a normal or gamma model of each class's scores."""

from sqlcut.cutoffs.books import Book
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.fits.parametric import fit_parametric


def propose(book: Book, method: str) -> Answer:
    fit = fit_parametric(
        method,
        book.bins,
        book.payoffs,
        scale=book.score.scale,
        payoff_variance=book.payoff_variance,
        **book.fit_settings,
    )
    return Answer(threshold=fit.threshold, fit=fit)
