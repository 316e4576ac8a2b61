"""Sharing a limit among segments, against brute force."""

import functools

import numpy as np
import pytest

from sqlcut.fits.allocation import Choices, allocate

NOTHING_HIDDEN = (np.array([]), np.empty((1, 0)))


def test_the_choice_is_the_best_that_fits():
    outcomes = set()
    for seed in range(60):
        generator = np.random.default_rng(seed)
        sizes = generator.integers(1, 9, generator.integers(1, 6))
        usages = [generator.normal(1, 2, size).round(seed % 3) for size in sizes]
        profits = [(usage + generator.normal(0, 1, len(usage))).round(seed % 4) for usage in usages]
        room = generator.normal(0, 5)
        earned, used = (functools.reduce(np.add.outer, groups) for groups in (profits, usages))
        segments = [
            Choices(profit, usage[None], *NOTHING_HIDDEN) for profit, usage in zip(profits, usages, strict=True)
        ]
        found = allocate(segments, np.array([room]))
        assert bool(found) == (used <= room).any()
        if found:
            best = earned[used <= room].max()
            assert used[tuple(found.positions)] <= room
            assert (earned[tuple(found.positions)], found.upper_bound) == pytest.approx((best, best), abs=1e-6)
        outcomes.add(bool(found))
    assert outcomes == {True, False}


def test_an_allocation_is_found_far_from_the_relaxations_best():
    # A bowl-shaped curve has its hull's corners at its ends, and there is room for half of it.
    share = np.linspace(0, 1, 20_001)
    bowl, slope = (Choices(profit, 1000 * share[None], *NOTHING_HIDDEN) for profit in (100 * share**2, 10 * share))
    assert allocate([bowl, slope], np.array([437.01])).positions == [8740, 0]
