"""A trained model's risk-reward plane, with the chosen cut-offs that can be drawn on it."""

import numpy as np

from sqlcut.report import figures
from sqlcut.report.curves import Dataset, Drawing
from sqlcut.report.tables import Tables

_EDGES = {"x": "probability_low", "x2": "probability_high", "y": "gain_low", "y2": "gain_high"}


def plane(tables: Tables, model: str) -> Drawing:
    """A cell of only a few accounts is drawn without its profit."""
    cells = tables.where("risk_reward_plane", model=model)
    grid = {name: [cell[column] for cell in cells] for name, column in _EDGES.items()}
    grid["is_thin"] = [cell["accounts"] < tables.least for cell in cells]
    grid["profit"] = figures.rounded(
        0 if is_thin else cell["profit_per_applicant"] for cell, is_thin in zip(cells, grid["is_thin"], strict=True)
    )
    return Drawing("plane", {"cells": grid, "cutoffs": _cutoffs(tables, model, grid)}, {})


def _cutoffs(tables: Tables, model: str, grid: Dataset) -> Dataset:
    """An expected-profit score also depends on the loss, so it has no line here."""
    scores = tables.where("model_scores", model=model)
    scenario = next((score["scenario"] for score in scores if score["scenario"]), tables.manifest["scenarios"][0])
    gains = np.geomspace(min(grid["y"]), max(grid["y2"]), 60)
    lines: Dataset = {"score": [], "x": [], "y": []}
    for score in scores:
        whole_book = {"score": score["score"], "scenario": scenario, "segment_by": "all", "segment": "all"}
        for chosen in tables.where("cutoffs", **whole_book, is_chosen=True, policy="threshold"):
            if score["form"] == "probability":
                chances = np.full(len(gains), chosen["cutoff"])
            elif score["form"] == "risk_reward" and score["exponent"]:
                # The score is (ln G - ln G0) / P(good)^v. Solved here for P(good).
                with np.errstate(all="ignore"):
                    chances = (np.log(gains / score["gain_ceiling"]) / chosen["cutoff"]) ** (1 / score["exponent"])
            else:
                continue
            inside = (chances >= min(grid["x"])) & (chances <= max(grid["x2"]))
            lines["score"] += [figures.text(score["score"])] * int(inside.sum())
            lines["x"] += chances[inside].tolist()
            lines["y"] += gains[inside].tolist()
    return lines
