"""How much an option's profit is flattered by choosing the ends of its bands on the same rows."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from sqlcut.bins.curve_bins import CurveBins
from sqlcut.book.context import Run
from sqlcut.cutoffs.option_search import curves_of
from sqlcut.cutoffs.uncertainty import class_sums
from sqlcut.fits.uncertainty import ClassSums, resample_best
from sqlcut.job.option_list import Listed, pins_of
from sqlcut.rule.parts import Score

_COLUMNS = [f"bin_{name}_{part}" for name in ("good", "bad") for part in ("margin", "gross", "square")]


def optimism_of_bands(run: Run, scores: list[Score], option: Listed, ends: dict[str, tuple[float, float]]) -> float:
    """Each end that was not given by hand is the peak of a curve of its own, and is resampled as a cut-off is.

    The looser end earns what a review does. The stricter earns what accepting adds to that.
    """
    job, total = run.plan.job, 0.0
    curves = curves_of(run, scores, option, _COLUMNS)
    for curve in curves[bool(option.keys.segment_by) :]:
        accept, refer = ends[curve.totals["segment"]]
        pins = pins_of(job, option, curve.totals["segment"], curve.score.direction)
        if accept == refer or not job.refer:
            is_free = pins == [None, None]
            total += _optimism(curve, accept, (1, 1), 0) if is_free else 0
            continue
        good, bad, cost = job.refer.approves_good, job.refer.approves_bad, job.refer.cost
        total += _optimism(curve, accept, (1 - good, 1 - bad), -cost) if pins[0] is None else 0
        total += _optimism(curve, refer, (good, bad), cost) if pins[1] is None else 0
    return total


def _optimism(curve: CurveBins, threshold: float, shares: tuple[float, float], cost: float) -> float:
    """Where each class earns this share of its margin, less a cost for each account."""
    good, bad = (
        _paid(sums, share, cost) for sums, share in zip(class_sums(curve, defaultdict(float)), shares, strict=True)
    )
    position = int((curve.bins.low >= threshold).sum())
    return resample_best(
        (good, bad), position, [], bad_rate_known=curve.is_bad_rate_known, seed=curve.job.cutoffs.seed
    ).optimism


def _paid(sums: ClassSums, share: float, cost: float) -> ClassSums:
    row_weight = sums.total / sums.effective if sums.effective else 1.0
    square = share**2 * sums.square + row_weight * cost * (cost * sums.weight - 2 * share * sums.margin)
    return replace(sums, margin=share * sums.margin - cost * sums.weight, square=np.maximum(square, 0))
