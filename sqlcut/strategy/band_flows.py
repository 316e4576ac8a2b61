"""The cash flows of each score band, and the rate at which it would break even."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.db.database import Row
from sqlcut.fits.bins import Floats
from sqlcut.outcomes.cash_flows import Pools, mean_term, pool
from sqlcut.rule.parts import Score

_HIGHEST_RATE = 50.0
_HALVINGS = 48


@dataclass(frozen=True)
class BandFlows:
    curve_id: int
    band: int
    accounts: int
    lent: float
    interest: float
    fees: float
    losses: float
    costs: float
    funding: float
    capital_cost: float
    capital_years: float
    capital_due: float
    mean_life: float | None
    mean_apr: float | None
    break_even_apr: float | None


def sum_band_flows(run: Run, scores: list[Score], inference: Inference | None) -> None:
    run.progress("Summing the cash flows")
    curves = run.rows("curves", "where segment_id = 0 and not is_holdout and ranked_accounts > 0 order by curve_id")
    run.put("band_flows", BandFlows, [row for curve in curves for row in _of_curve(run, curve, inference)])


def _of_curve(run: Run, curve: Row, inference: Inference | None) -> Iterator[BandFlows]:
    if not (cash := run.plan.scenarios[curve["scenario_id"]].cash):
        return
    bands = run.rows("bands", f"where curve_id = {curve['curve_id']} order by low desc")
    edges, factors = [band["low"] for band in bands[:-1]], (curve["good_factor"], curve["bad_factor"])
    run.build("band_loans", j=curve["score_id"], i=curve["scenario_id"], edges=edges, factors=factors)
    cells = run.columns("band_loans", "order by all")
    place, lent = cells["place"].astype(np.int64), cells["good_lent"] + cells["bad_lent"]

    def summed(values: Floats) -> Floats:
        return np.bincount(place, values, len(bands)).astype(float)

    names = ("accounts", "interest", "losses", "funding", "capital_years", "capital_due")
    sums = {name: summed(cells[name]) for name in names}
    sums |= {"lent": summed(lent), "fees": summed(lent * mean_term(cells, cash, "fee"))}
    sums["costs"] = summed(cells["origination_costs"] + cells["servicing"])
    sums["capital_cost"] = summed(cells["capital_due"] - cells["capital_funding"])
    pools = pool(cells, cash, inference, place, by_rate=False)
    amounts = np.where(sums["lent"] > 0, sums["lent"], np.nan)
    sums["mean_life"] = pools.by_group(pools.schedule.paying(*pools.lent).sum(axis=1), len(bands)) / amounts
    years = summed(cells["balance_years"])
    sums["mean_apr"] = sums["interest"] / np.where(years > 0, years, np.nan)
    sums["break_even_apr"] = _break_even(pools, sums["fees"] - summed(cells["origination_costs"]))
    for at, band in enumerate(bands):
        yield BandFlows(curve["curve_id"], band["band"], **{name: values[at].item() for name, values in sums.items()})


def _break_even(pools: Pools, at_opening: Floats) -> Floats:
    """By bisection: with the endings held, profit rises with the rate."""

    def profit(rate: Floats) -> Floats:
        return at_opening + pools.by_group(pools.margin_at(rate[pools.group]), len(at_opening))

    low, high = np.zeros(len(at_opening)), np.full(len(at_opening), _HIGHEST_RATE)
    has_root = (profit(low) <= 1e-12 * pools.by_group(np.add(*pools.lent).sum(axis=1), len(low))) & (profit(high) > 0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        pays = profit(middle) > 0
        low, high = np.where(pays, low, middle), np.where(pays, middle, high)
    return np.where(has_root, low, np.nan)
