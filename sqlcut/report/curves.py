"""The data behind the slider and the profit, ROC and efficiency charts.

Curves run along the accept rate, from reject-all to accept-all. That axis is the same for both directions, for
grades, and for skewed scores and sentinels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from sqlcut.db.database import Row
from sqlcut.report import figures, words
from sqlcut.report.figures import ScoreText, rounded

Dataset = dict[str, list[Any]]
"""Rows of a chart, by column."""

_LINE_POINTS = 120


@dataclass(frozen=True)
class Drawing:
    """One of `charts.specifications`, its datasets, and what its caption must know."""

    chart: str
    data: dict[str, Dataset]
    facts: dict[str, Any]


def thinned(curve: pl.DataFrame, points: int, kept: Sequence[float | None] = ()) -> pl.DataFrame:
    """About `points` rows, evenly spread in accept rate, with both ends and the rows at the accept rates `kept`."""
    if curve.height <= points:
        return curve
    rates = curve["accept_rate"].to_numpy()
    steps = np.searchsorted(rates, np.linspace(0, 1, points)).clip(0, len(rates) - 1)
    # A step that lands on a large tie is a long straight line: its start must stay too.
    ties = steps[np.diff(rates, prepend=rates[0])[steps] > 1 / points] - 1
    marks = [np.abs(rates - rate).argmin() for rate in kept if rate is not None]
    return curve[np.unique(np.array([0, 1, len(rates) - 1, *steps, *ties, *marks], dtype=np.int64))]


def place_at(curve: pl.DataFrame, accept_rate: float | None) -> list[int]:
    """The accounts accepted at the row that is nearest to an accept rate, if there is one."""
    if accept_rate is None or not curve.height:
        return []
    return [curve["accepted_accounts"][int(np.abs(curve["accept_rate"].to_numpy() - accept_rate).argmin())]]


def stops(
    curve: pl.DataFrame, methods: list[Row], chosen: Row, score: ScoreText, points: int | None, money_digits: int
) -> dict[str, Any]:
    """The slider's positions: real cut-offs, each with its own figures as text. `methods` must lie on the curve."""
    if points is not None:
        counts = [row["accepted_accounts"] for row in methods if row["policy"]]
        counts += thinned(curve, points)["accepted_accounts"].to_list()
        near = curve["accepted_accounts"].filter(_is_near(curve, chosen)).to_list()
        curve = curve.filter(pl.col("accepted_accounts").is_in(counts + near[:1] + near[-1:]))
    places = {accounts: place for place, accounts in enumerate(curve["accepted_accounts"])}
    cutoffs = curve["cutoff"].to_list()
    for row in sorted((row for row in methods if row["policy"]), key=lambda row: row["is_chosen"]):
        if score.shown(row) != row["cutoff"]:
            cutoffs[places[row["accepted_accounts"]]] = score.shown(row)
    inferred = curve.select(pl.when(pl.col("accepted_bad") > 0).then("inferred_share")).to_series()
    return {
        "rule": [score.rule(cutoff) for cutoff in cutoffs],
        "inferred": [figures.share(value) for value in inferred] if (inferred > 0).any() else None,
        "accounts": curve["accepted_accounts"].to_list(),
        "accept_rate": [figures.share(value) for value in curve["accept_rate"]],
        "bad_rate": [figures.share(value) for value in curve["bad_rate"]],
        "profit": [figures.fixed(value, money_digits) for value in curve["profit"]],
        "breach": curve["breach"].to_list(),
        "x": rounded(curve["accept_rate"]),
        "y": rounded(curve["profit"]),
        "near": _is_near(curve, chosen).cast(pl.Int8).to_list(),
        "methods": [
            [places[row["accepted_accounts"]], words.method(row["method"])] for row in methods if row["policy"]
        ],
        "chosen": places.get(chosen["accepted_accounts"]),
    }


def profit(
    curve: pl.DataFrame, methods: list[Row], chosen: Row, score: ScoreText, inferred: Dataset, refer: Row | None
) -> Drawing:
    """The line itself is drawn from the slider's positions."""
    near = curve["accept_rate"].filter(_is_near(curve, chosen)).to_list()
    is_outside = bool(near and chosen["policy"] and not near[0] <= chosen["accept_rate"] <= near[-1])
    placed = [row for row in methods if row["policy"]]
    data: dict[str, Dataset] = {
        "band": {"low": near[:1], "high": near[-1:]},
        "methods": {
            "method": [words.method(row["method"]) for row in placed],
            "x": [row["accept_rate"] for row in placed],
            "y": [row["profit"] for row in placed],
            "is_chosen": [row["is_chosen"] for row in placed],
        },
        "ticks": _ticks(curve, score),
        "inferred": inferred,
        "refer": _referred(refer),
    }
    facts = {"has_band": bool(near), "is_outside": is_outside, "is_shaded": bool(inferred["share"])}
    facts["has_breach"] = bool((curve["breach"] != "").any())
    facts["has_refer"] = bool(data["refer"]["low"])
    return Drawing("profit_inferred" if facts["is_shaded"] else "profit", data, facts)


def roc(curve: pl.DataFrame, holdout: pl.DataFrame, chosen: Row) -> Drawing | None:
    axes = pl.col("false_positive_rate"), pl.col("true_positive_rate")
    if not _is_defined(curve, *axes):
        return None
    data = _samples(curve, holdout, chosen, *axes)
    # Equal profit is slope * goods' share - bads' share = constant, if goods gain and bads lose.
    slope = chosen["iso_performance_slope"]
    has_tangent = chosen["policy"] is not None and slope is not None and slope > 0 and curve["losses"][-1] > 0
    data["tangent"] = {"x": [], "y": []}
    data["touch"] = {"x": [], "y": []}
    if has_tangent:
        bads, goods = (curve.select(axis).to_series().to_numpy() for axis in axes)
        at = int(np.argmax(slope * goods - bads))
        x, y = float(bads[at]), float(goods[at])
        ends = [max(0.0, x - y * slope), min(1.0, x + (1 - y) * slope)]
        data["tangent"] = {"x": ends, "y": [y + (end - x) / slope for end in ends]}
        data["touch"] = {"x": [x], "y": [y]}
    return Drawing("roc", data, {"has_tangent": has_tangent})


def efficiency(curve: pl.DataFrame, holdout: pl.DataFrame, chosen: Row) -> Drawing:
    losses = pl.col("losses") / pl.col("applicants")
    return Drawing("efficiency", _samples(curve, holdout, chosen, losses, pl.col("profit_per_applicant")), {})


def efficiency_shares(curve: pl.DataFrame, holdout: pl.DataFrame, chosen: Row) -> Drawing | None:
    """Only where accept-all has a profit and losses to take a share of: a negative base would turn the curve over."""
    ends = [sample.row(-1, named=True) for sample in (curve, holdout) if sample.height > 1]
    if not all(end["profit"] > 0 and end["losses"] > 0 for end in ends):
        return None
    data = _samples(curve, holdout, chosen, pl.col("losses_share"), pl.col("profit_share"))
    return Drawing("efficiency_shares", data, {"bases": [end["profit_per_applicant"] for end in ends]})


def bad_rates(curve: pl.DataFrame, holdout: pl.DataFrame, chosen: Row) -> Drawing:
    return Drawing("bad_rate", _samples(curve, holdout, chosen, pl.col("accept_rate"), pl.col("bad_rate")), {})


def _referred(refer: Row | None) -> Dataset:
    """The accept rates of the refer band's two cut-offs."""
    if not refer or not refer["referred_accounts"]:
        return {"low": [], "high": []}
    outright, applicants = refer["accepted"], refer["applicants"]
    return {"low": [outright / applicants], "high": [(outright + refer["referred"]) / applicants]}


def _is_near(curve: pl.DataFrame, chosen: Row) -> pl.Series:
    if chosen["near_optimal_low"] is None:
        return pl.Series([False] * curve.height)
    return curve["cutoff"].is_between(chosen["near_optimal_low"], chosen["near_optimal_high"]).fill_null(False)


def _is_defined(curve: pl.DataFrame, x: pl.Expr, y: pl.Expr) -> bool:
    return curve.height > 1 and curve.select(x=x, y=y).drop_nulls().height > 0


def _samples(curve: pl.DataFrame, holdout: pl.DataFrame, chosen: Row, x: pl.Expr, y: pl.Expr) -> dict[str, Dataset]:
    """A line for each sample, and where the chosen cut-off lies on it."""
    lines: Dataset = {"sample": [], "x": [], "y": []}
    marks: Dataset = {"sample": [], "x": [], "y": []}
    samples = (("Training", curve, chosen["accept_rate"]), ("Holdout", holdout, chosen["holdout_accept_rate"]))
    for name, sample, rate in samples:
        if not _is_defined(sample, x, y):
            continue
        kept = thinned(sample, _LINE_POINTS, [rate])
        parts = [(lines, kept)]
        if rate is not None:
            parts.append((marks, kept.slice(int(np.abs(kept["accept_rate"].to_numpy() - rate).argmin()), 1)))
        for dataset, rows in parts:
            points = rows.select(x=x, y=y).drop_nulls()
            dataset["sample"] += [name] * points.height
            dataset["x"] += rounded(points["x"])
            dataset["y"] += rounded(points["y"])
    return {"lines": lines, "marks": marks}


def _ticks(curve: pl.DataFrame, score: ScoreText) -> Dataset:
    """Real cut-offs to write above the chart, each at its own accept rate and clear of the last.

    A narrow chart has room for the major ones alone.
    """
    rates = curve["accept_rate"].to_numpy()[1:]
    ticks: Dataset = {"x": [], "label": [], "is_major": []}
    last_major = -1.0
    for target in np.linspace(0.1, 1, 10):
        at = int(np.abs(rates - target).argmin())
        if not ticks["x"] or rates[at] - ticks["x"][-1] > 0.07:
            ticks["x"].append(float(rates[at]))
            ticks["label"].append(score.short(curve["cutoff"][at + 1], digits=4))
            ticks["is_major"].append(bool(rates[at] - last_major > 0.22))
            last_major = rates[at] if ticks["is_major"][-1] else last_major
    return ticks
