"""The multiplier of the odds of bad that makes a test cell's expected bads equal its seen ones."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.fits.bins import Floats, per
from sqlcut.fits.hazards import Cells, Fitted, Flags
from sqlcut.fits.outlook import MOST_HAZARD, with_odds

LEAST, MOST = 0.01, 100.0


@dataclass(frozen=True, eq=False)
class Trial:
    multiplier: float
    luck: float
    """The standard deviation of its log, from the cell's own outcomes."""
    by_effect: Floats
    by_band: Floats
    """How its log falls with each coefficient, and with the log of each band of the baseline."""
    error: float
    """The standard deviation of its log, with the model's error too."""
    serves: Flags
    """The cells that take this multiplier."""

    def errors(self, effects: Floats, baseline: Floats, generator: np.random.Generator) -> Floats:
        """Draws of the error in its log, to go with these draws of the model's errors."""
        luck = self.luck * generator.standard_normal(effects.shape[1])
        return np.asarray(luck - self.by_effect @ effects - self.by_band @ baseline)


def measure(fitted: Fitted, cells: Cells, is_test: Flags, serves: Flags) -> Trial | None:
    """`fitted` has not seen the test's cells. None if no multiplier from `LEAST` to `MOST` fits them."""
    from scipy.optimize import brentq

    default, bands = fitted.default, fitted.default.bands
    weight, square, plain = cells.weight[is_test], cells.square[is_test], _whole_hazard(fitted, cells, is_test)
    # With dates, only the hazard that an account has lived through counts. Without, each has had its one chance.
    lived = per(default.due()[is_test], plain)

    def due(log_multiplier: float) -> Floats:
        raised = with_odds(plain, math.exp(log_multiplier))
        return lived * raised if bands else -np.expm1(-raised)

    def excess(log_multiplier: float) -> float:
        return float(weight @ (due(log_multiplier) - cells.is_bad[is_test]))

    if not excess(math.log(LEAST)) < 0 < excess(math.log(MOST)):
        return None
    found = brentq(excess, math.log(LEAST), math.log(MOST), xtol=1e-12)
    raised, expected = with_odds(plain, math.exp(found)), due(found)
    chance = -np.expm1(-raised)
    by_odds = lived * chance if bands else chance * (1 - chance)
    by_model = by_odds * per(plain, -np.expm1(-plain)) if bands else by_odds
    slope = float(weight @ by_odds)
    luck = math.sqrt(square @ (expected if bands else by_odds)) / slope

    moved = np.zeros(len(is_test))
    moved[is_test] = weight * by_model / slope
    design = default.regression.design
    by_effect = direction = design.total(moved * (bands.headroom(default.multiplier) if bands else 1))
    by_band, variance = np.zeros(1), luck**2
    if bands:
        hazards = bands.hazards(default.multiplier)
        by_exit = np.bincount(bands.exit, per(moved, (bands.exposure @ hazards)[bands.exit]), len(bands.exposure))
        by_band = by_exit @ bands.exposure * hazards
        direction = by_effect - by_band @ bands.means(design, default.multiplier)
        variance += float(by_band**2 @ (1 / np.maximum(bands.events, 1)))
    variance += float(direction @ np.linalg.solve(default.regression.information, direction))
    return Trial(math.exp(found), luck, by_effect, by_band, math.sqrt(variance), serves)


def _whole_hazard(fitted: Fitted, cells: Cells, kept: Flags) -> Floats:
    """Of default over all the months that count, as a booked account's would be."""
    multiplier, dates = fitted.default.multiplier[kept], cells.dates
    if not dates:
        return np.log1p(multiplier)
    curves, curve = np.unique([dates.group.codes[kept], dates.term[kept]], axis=1, return_inverse=True)
    sums = [fitted.outlook.curve(dates.group.values[group], term or None)[0].sum() for group, term in curves.T.tolist()]
    return np.asarray(np.minimum(multiplier * np.array(sums)[curve.ravel()], MOST_HAZARD))
