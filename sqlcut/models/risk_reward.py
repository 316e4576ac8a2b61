"""The risk-reward score, (ln G - ln G0) / P(good)^v, and the search for its two settings."""

from dataclasses import dataclass

import numpy as np

from sqlcut.models.families import Floats

LEAST_PROBABILITY = 1e-12
_HEADROOMS = (100.0, 30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 0.01)
_EXPONENTS = (10.0, 5.0, 3.0, 2.0, 1.5, 1.0, 0.75, 0.5, 0.35, 0.2, 0.1, 0.05, 0.01)


@dataclass(frozen=True)
class RiskReward:
    top_log_gain: float
    """The largest ln G in training. A larger one counts as this, for at or above G0 the score would reward risk."""
    log_ceiling: float
    """ln G0."""
    exponent: float
    cutoff: float
    """The best cut-off on the rows searched."""


def score(probability: Floats, log_gain: Floats, top_log_gain: float, log_ceiling: float, exponent: float) -> Floats:
    reward = np.minimum(log_gain, top_log_gain) - log_ceiling
    return np.asarray(reward / np.maximum(probability, LEAST_PROBABILITY) ** exponent)


def search(probability: Floats, log_gain: Floats, margin: Floats) -> RiskReward | None:
    """The settings whose best cut-off earns most, or None if none beats the limit of large G0: P(good) itself."""
    top = float(f"{log_gain.max():.9e}")
    best, (most, _) = None, best_cutoff(probability, margin)
    rounding = 1e-9 * float(np.abs(margin).sum())
    for headroom in _HEADROOMS:
        for exponent in _EXPONENTS:
            profit, cutoff = best_cutoff(score(probability, log_gain, top, top + headroom, exponent), margin)
            if profit > most + rounding:
                best, most = RiskReward(top, top + headroom, exponent, cutoff), profit
    return best


def best_cutoff(scores: Floats, margin: Floats) -> tuple[float, float]:
    """The most that accepting from some score upwards earns over rejecting everyone, and that score."""
    order = np.argsort(-scores)
    ranked, profits = scores[order], np.cumsum(margin[order])
    # Scores that differ only by rounding stay together, because SQL may round them otherwise.
    ends = np.flatnonzero(np.append(ranked[:-1] - ranked[1:] > 1e-12 * np.abs(ranked[1:]), True))
    best = ends[np.argmax(profits[ends])]
    return (float(profits[best]), float(ranked[best])) if profits[best] > 0 else (0.0, np.inf)
