"""The cut-off at which a line of equal profit touches the ROC hull."""

import math

import numpy as np

from sqlcut.fits.bins import Bins, running_total
from sqlcut.fits.fit import SHAPE_OF_POLICY, Fit, Policy, Stakes, allowed_drop
from sqlcut.fits.payoffs import Payoffs


def fit_tangent(
    bins: Bins,
    payoffs: Payoffs,
    *,
    tolerance: float,
    tolerance_amount: float | None = None,
    bad_rate_known: bool = False,
) -> Fit:
    """The ROC point highest above a line whose slope is the cost ratio, which is always a corner of the hull.

    The near-optimal ends are the outermost real cut-offs on or above the parallel line lower by the tolerance. As on
    the hull, dips between them are ignored.
    """
    stakes = Stakes.of(bins, payoffs)
    goods, bads = running_total(bins.good), running_total(bins.bad)
    goods, bads = goods / goods[-1], bads / bads[-1]
    profits = stakes.profit(goods, bads)
    rounding = stakes.rounding(goods, bads)
    accepted = int(np.argmax(profits >= profits.max() - rounding))
    profit = float(profits[accepted])
    profit_se = float(stakes.profit_se(goods[[accepted]], bads[[accepted]], bins, bad_rate_known)[0])
    policy: Policy = "reject_all" if accepted == 0 else "accept_all" if accepted == len(bins.low) else "threshold"

    threshold, cutoff, low, high, acceptance_set = math.inf, None, None, None, []
    if accepted:
        threshold = float(bins.low[accepted - 1])
        cutoff, top = bins.direction * threshold, bins.direction * float(bins.high[0])
        near = np.flatnonzero(profits[1:] >= profit - allowed_drop(profit, tolerance, tolerance_amount) - rounding)
        low, high = sorted((bins.direction * bins.low[near[[0, -1]]]).tolist())
        acceptance_set = [(min(cutoff, top), max(cutoff, top))]
    return Fit(
        threshold=threshold,
        policy=policy,
        cutoff=cutoff,
        near_optimal_low=low,
        near_optimal_high=high,
        profit=profit,
        profit_se=profit_se,
        cost_ratio=stakes.cost_ratio,
        shape=SHAPE_OF_POLICY[policy],
        acceptance_set=acceptance_set,
    )
