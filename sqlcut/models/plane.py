"""The plane of P(good) against the expected gain: the best curve through it, and a grid of its accounts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.rows import usable_rows
from sqlcut.models import risk_reward, scoring
from sqlcut.models.families import Floats
from sqlcut.models.parts import TrainingSet
from sqlcut.models.tables import PlaneRow

_CELLS = 24


@dataclass(frozen=True)
class Plane:
    """The two coordinates, over the sampled rows and as SQL. An account without an exposure has no gain (NaN)."""

    probability: Floats
    log_gain: Floats
    probability_sql: str
    log_gain_sql: str
    exposure_sql: str | None
    class_weights: tuple[float, float]

    def score_sql(self, curve: risk_reward.RiskReward) -> str:
        return scoring.risk_reward_sql(self.probability_sql, self.log_gain_sql, curve, self.exposure_sql)


@dataclass(frozen=True)
class _Axis:
    low: float
    width: float

    def edge(self, band: int) -> float:
        return self.low + band * self.width


def best_curve(run: Run, training: TrainingSet, plane: Plane) -> risk_reward.RiskReward | None:
    """The risk-reward settings, or None unless they earn more on the training rows than any cut-off on P(good)."""
    run.progress(f"Searching for the risk-reward curve of {training.name}")
    rows, placed = training.sample, np.isfinite(plane.log_gain)
    margin = rows.margin * rows.weight * np.where(rows.is_bad, plane.class_weights[1], plane.class_weights[0])
    curve = risk_reward.search(plane.probability[placed], plane.log_gain[placed], margin[placed])
    if curve is None or (placed.all() and not training.is_sampled):
        return curve
    extra = {"model_probability": plane.probability_sql, "model_risk_reward": plane.score_sql(curve)}
    run.build("risk_reward_check", cutoff=curve.cutoff, **_context(run, training, plane, extra))
    return curve if run.fetch("risk_reward_lead")[0]["least_lead"] > 0 else None


def grid(run: Run, training: TrainingSet, plane: Plane) -> list[PlaneRow]:
    across, up = _axis(plane.probability), _axis(plane.log_gain)
    extra = {"model_probability": plane.probability_sql, "model_log_gain": plane.log_gain_sql}
    context = _context(run, training, plane, extra)
    cells = run.fetch("plane_cells", probability=across, log_gain=up, cells=_CELLS, **context)
    return [
        PlaneRow(
            training.name,
            across.edge(cell["probability_band"]),
            across.edge(cell["probability_band"] + 1),
            math.exp(up.edge(cell["gain_band"])),
            math.exp(up.edge(cell["gain_band"] + 1)),
            **cell,
        )
        for cell in cells
    ]


def _axis(values: Floats) -> _Axis:
    low, high = (round(float(end), 6) for end in np.nanquantile(values, [0.005, 0.995]))
    return _Axis(low, max(high - low, 1e-6) / _CELLS)


def _context(run: Run, training: TrainingSet, plane: Plane, extra: dict[str, str]) -> dict[str, Any]:
    good, bad = plane.class_weights
    return {
        "staged": usable_rows(run, extra),
        "margin": f"margin_{training.scenario}",
        "good_weight": good,
        "bad_weight": bad,
    }
