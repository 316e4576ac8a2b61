"""The best pair of cut-offs that lie in blocks, beside a trial of every pair."""

import itertools
from unittest.mock import Mock

import numpy as np
import pytest

from sqlcut.fits.pair_blocks import Block, Outline, best_across


def search(costs, places, room):
    """`places` lists each block's cut-offs. The threshold of cut-off i is -i."""
    blocks = [Block(-own.astype(float), costs[:, :, own]) for own in places]
    read = Mock(side_effect=blocks.__getitem__)
    ends = best_across(dict(enumerate(map(Outline.of, blocks))), read, room, 1e-9)
    assert all(threshold in blocks[block].thresholds for block, threshold in ends)
    return tuple(-threshold for _, threshold in ends), read.call_count


@pytest.mark.parametrize("limits", range(3))
def test_the_pair_is_the_best_of_all_pairs(limits):
    """Whole-number merits tie often. One block is spread among the others, and shares some of their cut-offs."""
    generator, size, answers = np.random.default_rng(limits), 40, set()
    for _ in range(100):
        costs = generator.integers(-1, 2, (2, 1 + limits, size)).cumsum(axis=2).astype(float)
        room = generator.integers(-6, 3, limits).astype(float)
        places = np.split(np.arange(size), np.sort(generator.choice(np.arange(1, size), 5, replace=False)))
        places[0] = np.union1d(places[0], [*places.pop(3), *generator.choice(size, 4)])
        sums = {
            (i, j): costs[0, :, i] + costs[1, :, j] for i, j in itertools.combinations_with_replacement(range(size), 2)
        }
        allowed = [pair for pair, own in sums.items() if (own[1:] <= room).all()]
        expected = min(allowed, key=lambda pair: (sums[pair][0], pair[1], -pair[0]), default=())
        assert search(costs, places, room)[0] == expected
        answers.add(expected)
    assert len(answers) > 40
    assert (() in answers) == (limits > 0)


def test_the_blocks_read_grow_with_their_number_and_not_its_square():
    """Every wider band earns more, so the limit on the width binds all along the curve."""
    count, size = 60, 6000
    place = np.arange(size, dtype=float)
    noise = np.random.default_rng(0).random((2, size))
    costs = np.array([[place + noise[0], -place], [-place + noise[1], place]])
    (first, second), reads = search(costs, np.split(np.arange(size), count), np.array([1234.0]))
    assert second - first == 1234
    assert first == np.argmin(noise[0, :-1234] + noise[1, 1234:])
    assert reads < 10 * count


def test_without_a_limit_only_the_winners_blocks_are_read():
    """A wider band costs more, so each block's best first end lies after its best second end."""
    count, size = 60, 6000
    place, noise = np.arange(size, dtype=float), np.random.default_rng(0).random(size) / 2
    costs = np.array([[noise - place], [place]])
    pair, reads = search(costs, np.split(np.arange(size), count), np.array([]))
    assert pair == (np.argmin(noise),) * 2
    assert reads == 2
