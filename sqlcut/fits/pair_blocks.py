"""The best pair of cut-offs, when there are too many to hold at once.

The cut-offs lie in blocks, of which only outlines are kept. Two outlines bound every pair with an end in each block, so
two blocks are read and searched together only if they could hold the winner. Under a limit that grows with the
cut-offs, those are the blocks along its border: about as many as there are blocks.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sqlcut.fits.bins import Floats
from sqlcut.fits.pairs import Pairs, Side

End = tuple[int, float]
"""A block and a threshold in it."""


@dataclass(frozen=True)
class Block:
    thresholds: Floats
    """Strictest first."""
    costs: Floats
    """By end of the pair, row and threshold. The first row is the merit negated, and the rest are the limits' use."""


@dataclass(frozen=True)
class Outline:
    strictest: float
    loosest: float
    least: Floats
    """Of the block's costs, by end and row."""
    within: float
    """The most that a pair with both ends in the block earns, were there no limits."""

    @classmethod
    def of(cls, block: Block) -> "Outline":
        first, second = block.costs[:, 0]
        within = -(np.minimum.accumulate(first) + second).min()
        return cls(block.thresholds[0], block.thresholds[-1], block.costs.min(axis=2), within)


def best_across(outlines: dict[int, Outline], read: Callable[[int], Block], room: Floats, slack: float) -> list[End]:
    """The ends of the pair that `Pairs` would find among all the blocks' thresholds, or none. Blocks may overlap."""
    bounds = {}
    for (a, first), (b, second) in itertools.product(outlines.items(), repeat=2):
        least = first.least[0] + second.least[1]
        if first.strictest >= second.loosest and (least[1:] <= room).all():
            bounds[a, b] = first.within if a == b else -least[0]

    def search(a: int, b: int) -> tuple[Pairs, Callable[[int], End]]:
        blocks = [read(place) for place in dict.fromkeys((a, b))]
        thresholds = np.concatenate([block.thresholds for block in blocks])
        order = np.argsort(-thresholds, kind="stable")
        sides = [Side(-costs[0], costs[1:]) for costs in np.dstack([block.costs for block in blocks]).take(order, 2)]
        split = len(blocks[0].thresholds)
        return Pairs(sides, room, slack), lambda i: (a if order[i] < split else b, float(thresholds[order[i]]))

    def earliest(a: int, b: int) -> tuple[float, float]:
        """No pair of these blocks comes before this in the order of preference."""
        return -min(outlines[a].strictest, outlines[b].strictest), outlines[a].loosest

    top = -math.inf
    for a, b in sorted(bounds, key=lambda blocks: -bounds[blocks]):
        if bounds[a, b] > top + 0.01 * slack:
            top = search(a, b)[0].top(at_least=top)
            # That search covered every pair of the two blocks, in either order.
            for covered in bounds.keys() & itertools.product((a, b), repeat=2):
                bounds[covered] = min(bounds[covered], top)
    rank, ends = (math.inf, math.inf), list[End]()
    for a, b in sorted(bounds, key=lambda blocks: earliest(*blocks)) if top > -math.inf else ():
        if bounds[a, b] >= top - slack and earliest(a, b) < rank:
            pairs, end_at = search(a, b)
            if pair := pairs.first_near(top):
                found = [end_at(place) for place in pair]
                rank, ends = min((rank, ends), ((-found[1][1], found[0][1]), found))
    return ends
