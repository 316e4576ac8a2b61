"""How well a matrix's optimism and its test against luck come out, on synthetic books whose truth is known.

    python benchmarks/matrix_luck.py [BOOKS]

Each book has two independent normal scores, and pays +100 a good and -500 a bad. The staircase is compared with the
best cut-off on a band's edge.
"""

import sys

import numpy as np

from sqlcut.fits.luck import walk
from sqlcut.fits.staircase import best_staircase, luck_of_staircase

CASES = [(40_000, 20, 0.0), (40_000, 20, 0.5), (4_000, 20, 0.0), (4_000, 20, 0.5), (40_000, 5, 0.5), (1_500, 60, 0.5)]


def one_book(size: int, bands: int, worth: float, seed: int) -> tuple[float, float, bool]:
    """How far the gain is flattered, the estimate of that, and whether the gain is called real."""
    random = np.random.default_rng(seed)
    scores = random.standard_normal((2, size))
    chance = 1 / (1 + np.exp(1.9 + 1.1 * scores[0] + worth * scores[1]))
    is_bad = random.random(size) < chance
    row, column = (-scores).argsort(axis=1).argsort(axis=1) * bands // size

    def grid(values: np.ndarray) -> np.ndarray:
        return np.bincount(row * bands + column, values, bands**2).reshape(bands, bands)

    counts = np.array([grid(~is_bad), grid(is_bad)])
    margins, spreads = 100 * counts[0] - 500 * counts[1], np.sqrt(counts) * np.array([100, -500])[:, None, None]
    luck = margins - grid(100 - 600 * chance)
    staircase = best_staircase(margins, np.zeros((0, bands, bands)), np.zeros(0), 1e-6)
    axis = max((0, 1), key=lambda across: walk(margins.sum(axis=across)).max())
    flattery = luck[staircase.accepted].sum() - walk(luck.sum(axis=axis))[walk(margins.sum(axis=axis)).argmax()]
    is_real, optimism = luck_of_staircase(counts.sum(axis=0), margins, spreads, spreads, seed)
    return flattery, optimism, is_real


if __name__ == "__main__":
    books = int(sys.argv[1]) if sys.argv[1:] else 100
    print("| Rows | Bands | Second score | True flattery | Optimism | Called real |\n" + "|---" * 6 + "|")
    for size, bands, worth in CASES:
        flattery, optimism, real = np.mean([one_book(size, bands, worth, seed) for seed in range(books)], axis=0)
        second = "useful" if worth else "useless"
        print(f"| {size:,} | {bands} | {second} | {flattery:,.0f} | {optimism:,.0f} | {real:.0%} |")
