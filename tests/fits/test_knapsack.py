"""The search for one limit against brute force."""

import functools

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import linprog

from sqlcut.fits import knapsack


def draw(seed):
    generator = np.random.default_rng(seed)
    sizes = generator.integers(1, 9, generator.integers(1, 7))
    usages = [generator.normal(1, 2, size).round(seed % 3) for size in sizes]
    profits = [(usage + generator.normal(0, 1, len(usage))).round(seed % 4) for usage in usages]
    # Sums that should be equal differ in their last digits.
    return profits, [usage + generator.normal(0, 1e-14, len(usage)) for usage in usages], generator.normal(0, 5)


def total(groups, choice):
    return sum(values[at] for values, at in zip(groups, choice, strict=True))


@pytest.mark.parametrize("widths", [(20, 3000), (1, 2)], ids=["wide", "narrow"])
def test_a_choice_that_is_given_is_the_best(monkeypatch, widths):
    monkeypatch.setattr(knapsack, "_WIDTHS", widths)
    unproven = 0
    for seed in range(300):
        profits, usages, room = draw(seed)
        earned, used = (functools.reduce(np.add.outer, groups) for groups in (profits, usages))
        found = knapsack.best_choice(profits, usages, room, 1e-12)
        if found is None:
            unproven += (used <= room).any()
        else:
            assert total(usages, found) <= room
            assert total(profits, found) == pytest.approx(earned[used <= room].max())
    assert (unproven == 0) if widths[0] > 1 else (0 < unproven < 150)


@pytest.mark.parametrize("seed", range(30))
def test_the_price_gives_the_bound_of_the_linear_programme(seed):
    profits, usages, room = draw(seed)
    one_each = block_diag(*(np.ones(len(usage)) for usage in usages))
    solved = linprog(-np.concatenate(profits), [np.concatenate(usages)], [room], one_each, np.ones(len(usages)))
    price, _ = knapsack.price_of_room(profits, usages, room)
    if solved.success:
        bests = (max(profit - price * usage) for profit, usage in zip(profits, usages, strict=True))
        assert sum(bests) + price * room == pytest.approx(-solved.fun)
    else:
        assert price == np.inf
