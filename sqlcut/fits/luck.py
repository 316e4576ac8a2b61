"""How much of what a cut-off for each segment gains over one for all is luck.

Each segment's cut-off sits on its own lucky peak, so even identical segments show a gain on the rows that chose them.
Every array here has a row for each segment, and a column for each step down a common grid of cut-offs.
"""

import numpy as np

from sqlcut.fits.bins import Floats, per, running_total
from sqlcut.fits.uncertainty import smoothed

_DRAWS = 400
_LEVEL = 0.99
_NUDGE = 0.5
"""Of the noise. A smaller nudge has less bias and more scatter."""


def best_gain(margins: Floats) -> float:
    """What each segment's best cut-off on the grid earns over the best common one."""
    profits = walk(margins)
    return float(profits.max(axis=1).sum() - profits.sum(axis=0).max())


def gain_by_luck(weights: Floats, margins: Floats, squares: Floats, seed: int) -> float:
    """The `best_gain` that is passed only once in 100 books whose segments differ in nothing but size and loan size."""
    generator = np.random.default_rng(seed)
    expected = weights @ per(squares.sum(axis=0), weights.sum(axis=0))
    sizes = np.sqrt(per(squares.sum(axis=1), expected))[:, None]
    shares, square_shares = (per(part, part.sum(axis=0)) for part in (weights * sizes, weights * sizes**2))

    # As for one curve, the book's own lucky peak is smoothed over as far as it wanders.
    accepted, book, book_squares = running_total(weights.sum(axis=0)), walk(margins.sum(axis=0)), squares.sum(axis=0)
    noise = walk(generator.standard_normal((_DRAWS, len(book_squares))) * np.sqrt(book_squares))
    slopes = np.diff(smoothed(accepted, book, 1.5 * float(np.std(accepted[np.argmax(book + noise, axis=1)]))))

    apart, together = np.zeros(_DRAWS), np.zeros(noise.shape)
    for share, square_share in zip(shares, square_shares, strict=True):
        spread = np.sqrt(square_share * book_squares)
        profits = walk(share * slopes + generator.standard_normal((_DRAWS, len(spread))) * spread)
        apart += profits.max(axis=1)
        together += profits
    return float(np.quantile(apart - together.max(axis=1), _LEVEL))


def optimism_of_gain(merits: Floats, merit_spreads: Floats, profit_spreads: Floats, seed: int) -> float:
    """How much the gain in profit is flattered, when cut-offs are chosen by a merit that need not be profit.

    That is the covariance of the choice with the noise (Efron), found by nudging the merits. The spreads are signed
    standard deviations, with a last axis for the two classes, whose noise is independent.
    """
    generator, draws = np.random.default_rng(seed), np.arange(_DRAWS)

    def luck(merit: Floats, merit_noise: Floats, profit_noise: Floats) -> float:
        picks = np.argmax(merit + _NUDGE * merit_noise, axis=1)
        # A shared limit's price ties two cut-offs of one segment. Rounding must not choose between them.
        best = np.argmax(merit >= merit.max() - 1e-12 * np.ptp(merit))
        return float(np.mean(profit_noise[draws, picks] - profit_noise[:, best])) / _NUDGE

    apart, book_noise = 0.0, np.zeros((2, _DRAWS, merits.shape[1] + 1))
    for merit, *spreads in zip(walk(merits), merit_spreads, profit_spreads, strict=True):
        goods, bads = np.moveaxis(generator.standard_normal((_DRAWS, *spreads[0].shape)), 2, 0)
        noise = walk(np.array([goods * spread[:, 0] + bads * spread[:, 1] for spread in spreads]))
        apart += luck(merit, *noise)
        book_noise += noise
    return max(0.0, apart - luck(walk(merits.sum(axis=0)), *book_noise))


def walk(steps: Floats) -> Floats:
    """Running totals along the last axis, from 0."""
    return np.concatenate([np.zeros((*steps.shape[:-1], 1)), np.cumsum(steps, axis=-1)], axis=-1)
