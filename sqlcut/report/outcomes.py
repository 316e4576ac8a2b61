"""Outcomes that are not known: vintages, the back-test, and where a curve rests on inference."""

import itertools
from typing import Any

import numpy as np
import polars as pl

from sqlcut.db.database import Row
from sqlcut.outputs.summary.outcomes import ahead_and_behind, share_inferred
from sqlcut.report.curves import Dataset, Drawing
from sqlcut.report.figures import rounded, text

_MOST_LINES = 13
_LABEL_HEIGHT = 0.065
"""As a share of the highest bad rate on the chart."""
_SLICES = 20
_POLICIES = {
    "profit": "This job",
    "profit_hindsight": "Best in hindsight",
    "profit_accept_all": "Accept all",
    "profit_current": "Today's rule",
}


def inferred_slices(curve: pl.DataFrame) -> Dataset:
    """Stretches of the profit curve between real cut-offs, each with the share of its own bads that is inferred."""
    rates, bads = curve["accept_rate"].to_numpy(), curve["accepted_bad"].to_numpy()
    inferred = bads * curve["inferred_share"].fill_null(0).to_numpy()
    last_booked = max(0, int((curve["accepted_declined"].fill_null(0) <= 0).sum()) - 1)
    steps = np.searchsorted(rates, np.linspace(rates[0], rates[-1], _SLICES + 1)).clip(0, len(rates) - 1)
    slices: Dataset = {"low": [], "high": [], "share": []}
    for start, end in itertools.pairwise(np.unique([0, *steps, last_booked])):
        added = bads[end] - bads[start]
        if added > 0 and (share := round(float((inferred[end] - inferred[start]) / added), 3)) > 0:
            slices["low"].append(float(rates[start]))
            slices["high"].append(float(rates[end]))
            slices["share"].append(min(share, 1.0))
    return slices


def vintages(monthly: pl.DataFrame, least: int) -> Drawing | None:
    """A line for each cohort, with months rolled up until the lines are few. Its facts hold a row for each line."""
    month = (pl.col("cohort").dt.year() * 12 + pl.col("cohort").dt.month() - 1).cast(pl.Int64)
    months = monthly.select(month.unique()).to_series()
    spans = itertools.chain((1, 3, 6), itertools.count(12, 12))
    span = next(span for span in spans if (months // span).n_unique() <= _MOST_LINES)
    rolled = (
        monthly.group_by(start=month // span * span, age="age")
        .agg(pl.col("accounts", "applicants", "bads").sum(), pl.col("is_projected").any(), months=pl.len())
        # An age that only the older months have reached would be a rate among other accounts.
        .filter(pl.col("months") == pl.col("months").max().over("start"), pl.col("accounts") >= least)
        .with_columns(bad_rate=pl.col("bads") / pl.col("applicants"))
        .sort("start", "age")
    )
    lines: Dataset = {"cohort": [], "part": [], "x": [], "y": []}
    rows = []
    for (start,), ages in rolled.partition_by("start", as_dict=True).items():
        name, seen = _cohort_name(int(str(start)), span), ages.filter(~pl.col("is_projected"))
        is_projected = seen.height < ages.height
        # The dashes begin at the last point that was seen.
        projected = ages.slice(max(0, seen.height - 1), None if is_projected else 0)
        for part, points in (("Seen", seen), ("Projected", projected)):
            lines["cohort"] += [name] * points.height
            lines["part"] += [part] * points.height
            lines["x"] += points["age"].to_list()
            lines["y"] += rounded(points["bad_rate"])
        rows.append(
            {
                "cohort": name,
                "accounts": ages["accounts"][0],
                "age": seen["age"].last(),
                "seen": seen["bad_rate"].last(),
                "projected": ages["bad_rate"][-1] if is_projected else None,
            }
        )
    facts = {"rows": rows, "has_projection": "Projected" in lines["part"]}
    return Drawing("vintages", {"lines": lines, "labels": _end_labels(lines)}, facts) if rows else None


def _end_labels(lines: Dataset) -> Dataset:
    """Each line's name by its last point. Names at the same age are moved apart, to `label_y`."""
    ends = {cohort: (x, y) for cohort, x, y in zip(lines["cohort"], lines["x"], lines["y"], strict=True)}
    gap = _LABEL_HEIGHT * (max(lines["y"]) or 1)
    labels: Dataset = {"cohort": [], "x": [], "y": [], "label_y": []}
    for age in sorted({x for x, _ in ends.values()}):
        heights, cohorts = zip(*sorted((y, cohort) for cohort, (x, y) in ends.items() if x == age), strict=True)
        steps = gap * np.arange(len(heights))
        slack = np.array(heights) - steps
        # Half-way between pushing each name up from the one below and down from the one above.
        middle = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
        labels["cohort"] += cohorts
        labels["x"] += [age] * len(heights)
        labels["y"] += heights
        labels["label_y"] += (np.maximum(middle, 0) + steps).tolist()
    return labels


def _cohort_name(start: int, span: int) -> str:
    year, month = divmod(start, 12)
    if span >= 12:
        return str(year) if span == 12 else f"{year} to {year + span // 12 - 1}"
    return f"{year}-{month + 1:02}" if span == 1 else f"{year} {'Q' if span == 3 else 'H'}{month // span + 1}"


def backtest(periods: list[Row]) -> Drawing | None:
    """Over the periods that had a cut-off, so that every policy is totalled on the same applicants."""
    tested = [row for row in periods if row["profit"] is not None]
    if not tested:
        return None
    policies = [column for column in _POLICIES if tested[0][column] is not None]
    lines: Dataset = {
        "policy": [_POLICIES[column] for column in policies for _ in tested],
        "period": [text(row["period"]) for _ in policies for row in tested],
        "y": [row[column] for column in policies for row in tested],
    }
    rival = "profit_current" if "profit_current" in policies else "profit_accept_all"
    ahead, behind = ahead_and_behind(tested, rival)
    facts: dict[str, Any] = {
        "totals": {column: sum(row[column] for row in tested) for column in policies},
        "periods": len(tested),
        "ahead": ahead,
        "behind": behind,
        "inferred_share": share_inferred(tested),
    }
    return Drawing("backtest", {"lines": lines}, facts)
