"""The cash flows of groups of loans, month by month. They come as the cells of the macro `loan_cells`."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.inference import Inference
from sqlcut.db.database import Columns
from sqlcut.economics.scenario import CashTerms, Scenario
from sqlcut.fits.bins import Floats, per
from sqlcut.fits.cash_flows import Schedule, later
from sqlcut.job.outcomes import RUN_OFF
from sqlcut.outcomes.endings import chances_of_ending

Integers = NDArray[np.int64]

_RATE_STEP = 0.02
"""Of a yearly rate times the term in years. Loans within a step share a schedule, at their mean rate."""


@dataclass(frozen=True, eq=False)
class Pools:
    """Loans that share a group and a schedule. Each pair holds the goods' and the bads' amounts by age of ending."""

    group: Integers
    schedule: Schedule
    lent: tuple[Floats, Floats]
    servicing: tuple[Floats, Floats]
    capital_charge: tuple[Floats, Floats]
    funding: tuple[Floats, Floats]
    """These three are amounts times a yearly rate."""
    recovered: Floats
    """The bads' amounts times the share of a last balance that is recovered."""

    def by_group(self, values: Floats, groups: int) -> Floats:
        summed = np.zeros((groups, *values.shape[1:]))
        np.add.at(summed, self.group, values)
        return summed

    def margin_at(self, rate: Floats) -> Floats:
        """Each pool's profit before fees and the cost of making the loans, had it been lent at `rate`."""
        schedule, bad = replace(self.schedule, rate=rate), self.lent[1]
        margin = self.recovered * schedule.recoverable - bad * schedule.defaulted
        for side, years in enumerate((schedule.good_years, schedule.bad_years)):
            charges = self.funding[side] + self.servicing[side] + self.capital_charge[side]
            margin += years * (rate[:, None] * self.lent[side] - charges)
        return np.asarray(margin.sum(axis=1))


@dataclass(frozen=True, eq=False)
class Flows:
    """By group, and by age in months. Only `present_profit` is discounted."""

    booked: Floats
    lent: Floats
    """These two are by group alone."""
    balance: Floats
    """At the month's end. A bad's stays until it goes bad."""
    interest: Floats
    fees: Floats
    losses: Floats
    """Net of what will be recovered, in the month of going bad."""
    costs: Floats
    funding: Floats
    """Also of the balances in arrears, and of the recoveries still awaited."""
    capital_cost: Floats
    profit: Floats
    present_profit: Floats


def mean_term(cells: Columns, cash: CashTerms, key: str) -> Floats:
    """A term of the scenario in each cell, weighted by the amount lent."""
    if key not in cash.ranges:
        return np.full(len(cells["term"]), getattr(cash, key))
    return per(cells[f"lent_{key}"], cells["good_lent"] + cells["bad_lent"])


def pool(cells: Columns, cash: CashTerms, inference: Inference | None, group: Integers, by_rate: bool) -> Pools:
    """Without `by_rate`, a pool holds loans of any rate, and is fit only for `margin_at` and for counting payments."""
    term, lent = cells["term"].astype(np.int64), cells["good_lent"] + cells["bad_lent"]
    rate, funding = (mean_term(cells, cash, key) for key in ("rate", "funding_rate"))
    pools = np.zeros(len(term), dtype=np.int64)
    for key in (group, term, *(np.round(each * term / (12 * _RATE_STEP)) for each in (rate * by_rate, funding))):
        values, places = np.unique(key, return_inverse=True)
        _, first, pools = np.unique(pools * len(values) + places, return_index=True, return_inverse=True)
    ages = int(term.max(initial=0)) + max(RUN_OFF, cash.arrears_months) + cash.recovery_months + 1
    charges = [
        np.ones(len(term)),
        mean_term(cells, cash, "servicing"),
        per(cells["lent_capital_charge"], lent),
        funding,
    ]
    good = np.array([cells["good_lent"] * each for each in charges])
    bad = np.array([*(cells["bad_lent"] * each for each in charges), cells["bad_lent"] - cells["lent_lgd"]])
    good, bad = _by_ending(cells, inference, pools, len(first), ages, good, bad)

    def mean(values: Floats) -> Floats:
        return per(*(np.bincount(pools, each).astype(float) for each in (lent * values, lent)))

    schedule = Schedule(term[first], mean(rate), mean(funding), cash.arrears_months, cash.recovery_months, ages)
    pairs = list(zip(good, bad, strict=False))
    return Pools(group[first], schedule, pairs[0], pairs[1], pairs[2], pairs[3], recovered=bad[-1])


def _by_ending(
    cells: Columns, inference: Inference | None, pools: Integers, count: int, ages: int, good: Floats, bad: Floats
) -> tuple[Floats, Floats]:
    """Each row of `good` and of `bad`, which has a value for each cell, summed by pool and by the age of ending."""
    ending_age = cells["ending_age"].astype(float)
    has_ended = ~np.isnan(ending_age)
    slot = pools[has_ended] * ages + np.minimum(ending_age[has_ended], ages - 1).astype(np.int64)
    good_sums, bad_sums = (
        np.array([np.bincount(slot, row[has_ended], count * ages) for row in side], dtype=float).reshape(
            -1, count, ages
        )
        if count
        else np.zeros((len(side), 0, ages))
        for side in (good, bad)
    )
    lent = cells["good_lent"] + cells["bad_lent"]
    if inference and len(waiting := np.flatnonzero(~has_ended & (lent > 0))):
        waiting = waiting[np.argsort(pools[waiting], kind="stable")]
        loans = {key: cells[f"lent_{key}"][waiting] / lent[waiting] for key in ("from_age", "log_default", "log_repay")}
        loans |= {key: cells[key][waiting] for key in ("emergence_group", "term")}
        for rows, *chances in chances_of_ending(inference, loans):
            own = waiting[rows]
            present, starts = np.unique(pools[own], return_index=True)
            for sums, side, chance in zip((good_sums, bad_sums), (good, bad), chances, strict=True):
                for place, start, stop in zip(present, starts, [*starts[1:], len(own)], strict=True):
                    sums[:, place, : chance.shape[1]] += side[:, own[start:stop]] @ chance[start:stop]
    return good_sums, bad_sums


def monthly_flows(
    cells: Columns,
    scenario: Scenario,
    inference: Inference | None,
    group: Integers,
    factors: tuple[float, float] = (1, 1),
) -> Flows:
    """`group` numbers each cell's group from 0. `factors` reweight the goods and the bads."""
    cash, groups = scenario.cash, int(group.max(initial=-1)) + 1
    assert cash
    cells = _reweighted(cells, *factors)
    pools = pool(cells, cash, inference, group, by_rate=True)
    schedule, bad = pools.schedule, pools.lent[1]

    def on_balances(amounts: tuple[Floats, Floats]) -> Floats:
        return schedule.paying(*amounts) * later(schedule.owed, 1) / 12

    def at_opening(values: Floats) -> Floats:
        return np.outer(np.bincount(group, values, groups), np.arange(schedule.ages) == 0)

    in_arrears, recovered = schedule.in_arrears(bad), np.cumsum(pools.recovered * schedule.bad_balance, axis=1)
    awaited = recovered - later(recovered, cash.recovery_months)
    idle_funding = later(in_arrears + awaited, 1) * schedule.funding_rate[:, None] / 12
    monthly = {
        "balance": later(schedule.paying(*pools.lent), -1) * schedule.owed + in_arrears,
        "interest": on_balances(pools.lent) * schedule.rate[:, None],
        "losses": (bad - pools.recovered) * schedule.bad_balance,
        "costs": on_balances(pools.servicing),
        "funding": on_balances(pools.funding) + idle_funding,
        "capital_cost": on_balances(pools.capital_charge),
    }
    profit = monthly["interest"] - sum(monthly[name] for name in ("losses", "costs", "funding", "capital_cost"))
    monthly |= {"profit": profit, "present_profit": profit * schedule.discount}
    summed = {name: pools.by_group(values, groups) for name, values in monthly.items()}
    lent = cells["good_lent"] + cells["bad_lent"]
    summed["fees"], making = at_opening(lent * mean_term(cells, cash, "fee")), at_opening(cells["origination_costs"])
    summed["costs"] += making
    for name in ("profit", "present_profit"):
        summed[name] += summed["fees"] - making
    summed["booked"] = np.bincount(group, cells["goods"] + cells["bads"], groups).astype(float)
    summed["lent"] = np.bincount(group, lent, groups).astype(float)
    return Flows(*(summed[field.name] for field in fields(Flows)))


def _reweighted(cells: Columns, good: float, bad: float) -> Columns:
    accounts = per(good * cells["goods"] + bad * cells["bads"], cells["goods"] + cells["bads"])
    lent = per(good * cells["good_lent"] + bad * cells["bad_lent"], cells["good_lent"] + cells["bad_lent"])
    factors = {name: lent for name in cells if name.startswith("lent_")} | {"origination_costs": accounts}
    by_class = {"goods": good, "good_lent": good, "bads": bad, "bad_lent": bad, "lent_lgd": bad}
    return cells | {name: cells[name] * factor for name, factor in (factors | by_class).items()}
