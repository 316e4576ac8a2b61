"""Noticing, from the training rows, a value that all but gives the outcome away, and so was filled in after lending."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.features import hindsight
from sqlcut.book.plan import Plan
from sqlcut.models.design import Feature
from sqlcut.models.families import Floats
from sqlcut.models.parts import TrainingSet

_LEAST_ROWS = 20
"""Of each class, and of a value that counts as a level of its own."""


@dataclass(frozen=True)
class Bar:
    """Too good to be known in advance: an AUC, or values that hold much of one class and little of the other."""

    auc: float
    bad_share: float
    good_share: float
    likelihood_ratio: float


ANY_COLUMN = Bar(auc=0.95, bad_share=0.25, good_share=0.5, likelihood_ratio=200)
"""A normal score needs an AUC of about 0.95 to reach any of these. Whole scorecards seldom pass 0.85."""
PROFIT_COLUMN = Bar(auc=0.7, bad_share=0.1, good_share=0.5, likelihood_ratio=4)
"""One of the columns of columns.profit must be from after lending, so less is needed to suspect it."""


def giveaways(plan: Plan, training: TrainingSet) -> Iterator[str]:
    """A message for each feature that is too good to be true, alone or as a share of an amount."""
    key, rows, known = f"models.{training.name}", training.sample, training.settings.known_at_application
    for name, feature in rows.features.items():
        sql = training.features[name].sql
        if not (columns := unvouched(plan, sql, known)):
            continue
        is_in_profit = bool(hindsight(plan, sql, known)[1])
        forms = {"": feature}
        if feature.levels is None:
            amounts = {"the exposure": rows.exposure} if plan.columns["exposure"] else {}
            amounts |= {
                f'"{other}"': each.values
                for other, each in rows.features.items()
                if is_in_profit
                and each.levels is None
                and other != name
                and hindsight(plan, training.features[other].sql, [])[1]
            }
            with np.errstate(all="ignore"):
                forms |= {
                    f"as a share of {what}, ": Feature.numeric(feature.values / by) for what, by in amounts.items()
                }
        for words, form in forms.items():
            if found := evidence(form, rows.is_bad, PROFIT_COLUMN if is_in_profit and not words else ANY_COLUMN):
                subject = f'"{name}"{", which shares a column with columns.profit," * is_in_profit}'
                advice = mend(key, columns, known)
                yield f"{key}.features: {subject} tells the outcome too well: {words}{found}. {advice}"
                break


def unvouched(plan: Plan, sql: str, known: list[str]) -> list[str]:
    """The columns of an expression that are neither the exposure's nor listed as known at application."""
    vouched = {column.lower() for column in [*known, *plan.columns_of(plan.columns["exposure"] or "")]}
    return sorted(column for column in plan.columns_of(sql) if column.lower() not in vouched)


def mend(key: str, columns: list[str], known: list[str]) -> str:
    listed = ", ".join(f'"{column}"' for column in [*known, *columns])
    return (
        "If it is filled in after lending, the profit is false: leave it out. If it is known when the loan is decided, "
        f"set {key}.known_at_application = [{listed}]."
    )


def evidence(feature: Feature, is_bad: NDArray[np.bool_], bar: Bar) -> str | None:
    """In words, how the feature passes the bar. Rows count alike, since the bar is on shares of each class."""
    if min(is_bad.sum(), (~is_bad).sum()) < _LEAST_ROWS:
        return None
    values, cells = np.unique(feature.values, return_inverse=True)
    counts = np.array([np.bincount(cells, side, len(values)) for side in (is_bad, ~is_bad)])
    is_level = counts.sum(axis=0) >= _LEAST_ROWS
    levels = np.column_stack([counts[:, is_level], counts[:, ~is_level].sum(axis=1)])
    by_risk = levels[:, np.argsort(-levels[0] / np.maximum(levels.sum(axis=0), 1), kind="stable")]
    orders = [by_risk]
    if feature.levels is None:
        # A missing value sorts last. It may belong at either end.
        orders += [counts, np.roll(counts, 1, axis=1)] if np.isnan(values[-1]) else [counts]
    # Levels that were put in order of their own bad rates flatter it, so these face the higher bar.
    bars = [bar if feature.levels is not None and len(values) < _LEAST_ROWS else ANY_COLUMN, bar, bar]
    found = (_passes(way, own) for order, own in zip(orders, bars, strict=False) for way in (order, order[:, ::-1]))
    return next(filter(None, found), None)


def _passes(counts: Floats, bar: Bar) -> str | None:
    """`counts` has the bads and the goods at each value, riskiest first."""
    totals = counts.sum(axis=1)
    for side, name, other, share, way in (
        (0, "bads", "goods", bar.bad_share, 1),
        (1, "goods", "bads", bar.good_share, -1),
    ):
        own, rest = np.cumsum(counts[:, ::way], axis=1)[[side, 1 - side]]
        # Two more of the other class, so that a small book cannot pass by chance.
        is_pure = own / totals[side] >= np.maximum(share, bar.likelihood_ratio * (rest + 2) / totals[1 - side])
        if is_pure.any():
            at = int(np.argmax(np.where(is_pure, own / (rest + 2), 0)))
            much, little = own[at] / totals[side], rest[at] / totals[1 - side]
            return f"some of its values hold {much:.0%} of the {name} and {little:.1%} of the {other}"
    bads, goods = counts / totals[:, None]
    auc = float(goods @ (np.cumsum(bads) - bads / 2))
    if auc - 2 * math.sqrt(max(auc * (1 - auc), 0) / totals.min()) >= bar.auc:
        return f"its AUC alone is {auc:.3f}"
    return None
