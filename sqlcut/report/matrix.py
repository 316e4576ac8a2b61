"""The matrix of two scores as a heat map with its staircase, and its gain beside its luck."""

import math

import numpy as np

from sqlcut.db.database import Row
from sqlcut.report import figures
from sqlcut.report.curves import Dataset, Drawing
from sqlcut.report.figures import ScoreText
from sqlcut.report.waterfall import amount_bars

_MOST_COLUMNS, _MOST_ROWS = 12, 20
"""As many as have room for a label each, and for a figure in each cell."""
_ROW_LABELS_WIDTH, _COLUMN_WIDTH = 100, 48
"""In pixels. On a screen with less room, the chart scrolls."""


def heat_map(cells: list[Row], row_score: ScoreText, column_score: ScoreText, least: int) -> Drawing:
    """The best bands are at the top left. A cell of fewer than `least` accounts has no figures."""
    rows, columns = _labels(cells, "row", row_score), _labels(cells, "column", column_score)
    down, across = ({band: place for place, band in enumerate(labels)} for labels in (rows, columns))
    filled = [cell for cell in cells if cell["applicants"]]
    is_thin = np.array([cell["accounts"] < least for cell in filled], dtype=bool)
    profits = np.array([cell["profit"] / cell["applicants"] for cell in filled], dtype=np.float64)
    profits[is_thin] = 0
    has_figures = len(rows) <= _MOST_ROWS and len(columns) <= _MOST_COLUMNS
    accepted = {(across[c["column_band"]], down[c["row_band"]]) for c in cells if c["decision"] == "accept"}
    data: dict[str, Dataset] = {
        "frame": {"x": [0], "y": [0], "x2": [len(columns)], "y2": [len(rows)]},
        "cells": {
            "x": [across[cell["column_band"]] for cell in filled],
            "y": [down[cell["row_band"]] for cell in filled],
            "profit": figures.rounded(profits),
            "is_thin": is_thin.tolist(),
            "text": [
                figures.share(cell["bad_rate"]) if has_figures and cell["accounts"] >= least else "" for cell in filled
            ],
        },
        "stairs": _outline(accepted),
        "rows": _ticks(list(rows.values()), _MOST_ROWS),
        "columns": _ticks(list(columns.values()), _MOST_COLUMNS),
        "names": {"rows": [row_score.name], "columns": [column_score.name]},
    }
    facts = {"has_figures": has_figures, "accepted": len(accepted), "cells": len(cells)}
    facts["least_width"] = _ROW_LABELS_WIDTH + _COLUMN_WIDTH * min(len(columns), _MOST_COLUMNS)
    return Drawing("matrix", data, facts)


def gain(summary: Row) -> Drawing | None:
    if summary["gain"] is None:
        return None
    bars = [
        ("Gain in training", "Training", summary["gain"], None),
        ("Luck in that figure", "Luck", summary["optimism"], None),
        ("Gain on the holdout", "Holdout", summary["holdout_gain"], summary["holdout_gain_se"]),
    ]
    return Drawing("matrix_gain", {"bars": amount_bars([bar for bar in bars if bar[2] is not None])}, {})


def _labels(cells: list[Row], side: str, score: ScoreText) -> dict[int, str]:
    """Each band's label, best first. Band 0, of no score, is the best if `no_score` accepts it and else the worst."""
    bands = {cell[f"{side}_band"]: cell for cell in cells}
    within, beyond = ("≥", "<") if score.direction > 0 else ("≤", ">")
    labels, edge = {}, None
    for band in sorted(bands, key=lambda band: band or (0 if score.no_score == "accept" else math.inf)):
        label, cutoff = bands[band][f"{side}_label"], bands[band][f"{side}_cutoff"]
        if label is not None:
            labels[band] = figures.text(label, 60)
        elif cutoff is not None:
            labels[band] = score.rule(cutoff) if score.order else f"{within} {score.short(cutoff, digits=4)}"
        else:
            labels[band] = "any" if edge is None else "worse" if score.order else f"{beyond} {score.short(edge, 4)}"
        edge = cutoff
    return labels


def _ticks(labels: list[str], most: int) -> Dataset:
    places = range(0, len(labels), math.ceil(len(labels) / most))
    return {"at": [place + 0.5 for place in places], "label": [labels[place] for place in places]}


def _outline(accepted: set[tuple[int, int]]) -> Dataset:
    """The sides that an accepted cell shares with no other."""
    sides = [
        side
        for x, y in sorted(accepted)
        for neighbour, side in (
            ((x - 1, y), (x, y, x, y + 1)),
            ((x + 1, y), (x + 1, y, x + 1, y + 1)),
            ((x, y - 1), (x, y, x + 1, y)),
            ((x, y + 1), (x, y + 1, x + 1, y + 1)),
        )
        if neighbour not in accepted
    ]
    return {name: [side[place] for side in sides] for place, name in enumerate(("x", "y", "x2", "y2"))}
