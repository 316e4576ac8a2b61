"""How the loans that are open, or were declined, are expected to end, and what that is worth."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.db.database import Columns, joined
from sqlcut.economics.scenario import CashTerms
from sqlcut.fits.bins import Floats
from sqlcut.fits.cash_flows import Schedule

FIGURES = ("good_years", "bad_years", "defaulted", "recoverable")
_OF_ENDING = ("from_age", "log_default", "log_repay")
_OF_SCHEDULE = ("rate", "funding_rate")
_BATCH = 200_000
"""Loans times months."""


def chances_of_ending(inference: Inference, loans: Columns) -> Iterator[tuple[NDArray[np.int64], Floats, Floats]]:
    """Batches of loans: their rows, in rising order, and the chances of ending at each age, if good and if bad."""
    _, group = np.unique(loans["emergence_group"].astype(str), return_inverse=True)
    kinds = group * (int(loans["term"].max()) + 1) + loans["term"]
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds == kind)
        name, term = loans["emergence_group"][alike[0]], int(loans["term"][alike[0]])
        for rows in np.array_split(alike, 1 + len(alike) * term // _BATCH):
            multipliers = (np.exp(loans[key][rows]) for key in ("log_default", "log_repay"))
            bad, good = inference.outlook.endings(name, term, loans["from_age"][rows], *multipliers)
            good[:, -1] += np.maximum(1 - bad.sum(axis=1) - good.sum(axis=1), 0)  # It ran to its term.
            good, bad = (each / np.maximum(each.sum(axis=1, keepdims=True), 1e-300) for each in (good, bad))
            yield rows, good, bad


def value_endings(run: Run, inference: Inference | None) -> None:
    """Build `ending_grid`: in each cell of like loans, each figure as a plane in the loan's own inputs."""
    if not inference:
        return
    grids = []
    for i, scenario in enumerate(run.plan.scenarios):
        if scenario.cash:
            run.build("open_loans", i=i)
            cells = run.columns("open_loans", "order by all")
            keys = {name: cells[name] for name in ("ending_cell", "emergence_group")}
            grids.append(
                {"scenario_id": np.full(len(cells["term"]), i), **keys, **_planes(inference, scenario.cash, cells)}
            )
    run.database.put_columns(run.own("ending_grid"), joined(grids))


def _planes(inference: Inference, cash: CashTerms, cells: Columns) -> Columns:
    inputs = (*_OF_ENDING, *_OF_SCHEDULE)
    middle = cells | {name: (cells[f"least_{name}"] + cells[f"most_{name}"]) / 2 for name in inputs}
    at_middle = _figures(inference, cash, middle)
    planes: Columns = {}
    constant = at_middle.copy()
    for name in inputs:
        width, slopes = cells[f"most_{name}"] - cells[f"least_{name}"], np.zeros_like(constant)
        if len(wide := np.flatnonzero(width > 1e-7)):
            own = {key: values[wide] for key, values in middle.items()}
            low, high = (_figures(inference, cash, own | {name: own[f"{end}_{name}"]}) for end in ("least", "most"))
            slopes[:, wide] = (high - low) / width[wide]
            # Halfway between the chord and the tangent, a line strays least from a curve.
            constant[:, wide] += ((low + high) / 2 - at_middle[:, wide]) / 2
        constant -= slopes * middle[name]
        planes |= {f"{figure}_per_{name}": slope for figure, slope in zip(FIGURES, slopes, strict=True)}
    return planes | dict(zip(FIGURES, constant, strict=True))


def _figures(inference: Inference, cash: CashTerms, loans: Columns) -> Floats:
    """A row for each of `FIGURES`, summed month by month."""
    figures = np.zeros((len(FIGURES), len(loans["term"])))
    for rows, good, bad in chances_of_ending(inference, loans):
        term, rate, funding_rate = (loans[name][rows] for name in ("term", *_OF_SCHEDULE))
        schedule = Schedule(term, rate, funding_rate, cash.arrears_months, cash.recovery_months, good.shape[1])
        for figure, name in zip(figures, FIGURES, strict=True):
            figure[rows] = np.einsum("ij,ij->i", good if name == "good_years" else bad, getattr(schedule, name))
    return figures
