"""What a stronger score is worth, from the accounts that two scores place in each pair of cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Cells:
    """Groups of accounts of one class that both lenders treat alike. Sums are weighted."""

    accounts: Floats
    is_bad: Flags
    exposure: Floats
    margin: Floats
    square: Floats
    """Of each account's weighted margin."""
    base: Floats


@dataclass(frozen=True)
class Lender:
    accepts: Flags
    """For each cell, at the lender's own best cut-off."""
    rate: Floats
    """The break-even revenue per unit lent that it asks of each cell; infinite where it makes no offer."""


@dataclass(frozen=True)
class Value:
    setting: str
    stronger_profit: float
    weaker_profit: float
    exposure: float
    """What the stronger lender lends."""
    gain: float
    simulated_gain: float
    simulated_stddev: float
    simulated_low: float
    simulated_high: float
    chance_of_gain: float


def value_of(cells: Cells, stronger: Lender, weaker: Lender, *, pools: int, pool_size: int, seed: int) -> list[Value]:
    """The gain in each setting: on the book itself, and over any resampled pools, scaled to the book's size."""
    size = cells.accounts.sum()
    if pools:
        generator = np.random.default_rng(seed)
        drawn = generator.multinomial(pool_size, cells.accounts / size, size=pools)
        stddev = np.sqrt(np.maximum(cells.square / cells.accounts - (cells.margin / cells.accounts) ** 2, 0))
        noise = np.sqrt(drawn) * stddev * generator.standard_normal(drawn.shape)

    def value(setting: str, shares: tuple[Floats, Floats], takings: tuple[Floats, Floats], varies: Floats) -> Value:
        lead = shares[0] * takings[0] - shares[1] * takings[1]
        gains = np.full(2, np.nan)
        if pools:
            gains = (drawn @ (lead / cells.accounts) + noise @ ((shares[0] - shares[1]) * varies)) * size / pool_size
        low, high = np.quantile(gains, [0.025, 0.975])
        return Value(
            setting,
            stronger_profit=float(shares[0] @ takings[0]),
            weaker_profit=float(shares[1] @ takings[1]),
            exposure=float(shares[0] @ cells.exposure),
            gain=float(lead.sum()),
            simulated_gain=float(gains.mean()),
            simulated_stddev=float(gains.std(ddof=1)),
            simulated_low=float(low),
            simulated_high=float(high),
            chance_of_gain=float(np.mean(gains > 0)) if pools else np.nan,
        )

    def priced(lender: Lender) -> Floats:
        revenue = np.where(np.isfinite(lender.rate), lender.rate, 0) * cells.exposure
        return np.where(cells.is_bad, cells.margin + cells.base, revenue)

    def wins(lender: Lender, rival: Lender) -> Floats:
        return np.asarray(np.isfinite(lender.rate) * ((lender.rate < rival.rate) + (lender.rate == rival.rate) / 2))

    strong, weak = stronger.accepts.astype(float), weaker.accepts.astype(float)
    margins, everywhere = (cells.margin, cells.margin), np.ones(len(strong))
    return [
        value("switch", (strong, weak), margins, everywhere),
        value("cutoff_competition", (strong * (1 - weak / 2), weak * (1 - strong / 2)), margins, everywhere),
        value(
            "price_competition",
            (wins(stronger, weaker), wins(weaker, stronger)),
            (priced(stronger), priced(weaker)),
            cells.is_bad.astype(float),
        ),
    ]


def roc_leads(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> tuple[float, float]:
    """The most that each ROC curve, as (shares of bads, shares of goods) accepted, lies above the other.

    Distance is taken along the anti-diagonal, where each curve is a function even across its vertical steps.
    """
    (along, above), (other_along, other_above) = ((bads + goods, (goods - bads) / 2) for bads, goods in (first, second))
    points = np.union1d(along, other_along)
    lead = np.interp(points, along, above) - np.interp(points, other_along, other_above)
    return max(0.0, float(lead.max())), max(0.0, float(-lead.min()))
