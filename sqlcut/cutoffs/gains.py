"""Whether a cut-off for each segment beats one for the whole book by more than luck."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.fits.bins import Floats
from sqlcut.fits.luck import best_gain, gain_by_luck

_STEPS = 100


@dataclass(frozen=True)
class LuckRow:
    score_id: int
    scenario_id: int
    segmentation: int
    beats_luck: bool
    """Whether the segments' best cut-offs differ."""
    luck: float
    """The most that they would gain if they did not."""


def common_grid(book: CurveBins) -> Floats:
    """Falling thresholds that part the whole book's accounts evenly."""
    accepted = np.cumsum(book.bins.good + book.bins.bad)
    places = np.searchsorted(accepted, np.linspace(0, accepted[-1], _STEPS + 1)[1:-1])
    return np.asarray(book.bins.low[np.unique(np.append(places, len(accepted) - 1))])


def in_steps(curve: CurveBins, grid: Floats, sums: Iterable[Floats]) -> list[Floats]:
    """From sums for each bin to those for each step of the grid."""
    steps = np.searchsorted(-grid, -curve.bins.low).clip(max=len(grid) - 1)
    return [np.bincount(steps, own, len(grid)).astype(np.float64) for own in sums]


class SegmentSteps:
    """Gathers the segments' curves on their whole book's grid. The whole book's curve must come first."""

    def __init__(self) -> None:
        self._grids: dict[tuple[int, int], Floats] = {}
        self._steps: dict[tuple[int, int, int], list[list[Floats]]] = defaultdict(list)

    def add(self, curve: CurveBins) -> None:
        totals, columns = curve.totals, curve.columns
        book = totals["score_id"], totals["scenario_id"]
        if not totals["segment_id"]:
            self._grids[book] = common_grid(curve)
            return
        sums = (columns[f"bin_good{part}"] + columns[f"bin_bad{part}"] for part in ("", "_margin", "_square"))
        self._steps[(*book, totals["segmentation"])].append(in_steps(curve, self._grids[book], sums))

    def judge(self, seed: int) -> list[LuckRow]:
        rows = []
        for key, segments in self._steps.items():
            weights, margins, squares = np.swapaxes(segments, 0, 1)
            luck = gain_by_luck(weights, margins, squares, seed)
            rows.append(LuckRow(*key, best_gain(margins) > luck, luck))
        return rows
