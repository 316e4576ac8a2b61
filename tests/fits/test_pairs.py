"""Thinning the cut-offs before the search for the best pair."""

import itertools

import numpy as np

from sqlcut.fits.pairs import free_ends


def best_pair(first, second, places):
    pairs = itertools.combinations_with_replacement(places, 2)
    return max(pairs, key=lambda pair: (first[pair[0]] + second[pair[1]], -pair[1], pair[0]))


def test_the_best_pair_outlasts_the_thinning_of_each_shelf():
    """Whole-number merits tie often. A third of the stretches are on no shelf, and keep all their cut-offs."""
    generator, size, sizes = np.random.default_rng(0), 48, []
    for _ in range(400):
        first, second = generator.integers(-1, 2, (2, size)).cumsum(axis=1).astype(float)
        stretches = np.sort(generator.integers(0, 5, size))
        shelves = generator.integers(0, 3, 5)[stretches]
        kept = list(np.flatnonzero(shelves == 0))
        for own in (np.flatnonzero(shelves == shelf) for shelf in set(shelves) - {0}):
            kept += list(own[free_ends(first[own], second[own], stretches[own], 1e-9)])
        assert best_pair(first, second, sorted(kept)) == best_pair(first, second, range(size))
        sizes.append(len(kept))
    assert np.mean(sizes) < size / 2
