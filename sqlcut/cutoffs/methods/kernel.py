"""The best cut-off of a kernel estimate of each class's scores."""

from sqlcut.cutoffs.books import Book
from sqlcut.cutoffs.methods.answer import Answer
from sqlcut.fits.kernel import fit_kernel


def propose(book: Book, method: str) -> Answer:
    fit = fit_kernel(
        book.bins,
        book.payoffs,
        scale=book.score.scale,
        bandwidth=book.job.cutoffs.bandwidth,
        payoff_variance=book.payoff_variance,
        **book.fit_settings,
    )
    return Answer(threshold=fit.threshold, fit=fit)
