"""How well a fitted model describes its rows: deviance, dispersion and Pearson residuals."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.models.glm import Data, Fit

# A model that predicts every row exactly has only rounding left, which must not be read as significant.
_LEAST_DISPERSION = 1e-9


@dataclass(frozen=True)
class Diagnostics:
    accounts: int
    weight: float
    observed_mean: float
    fitted_mean: float
    log_likelihood: float
    deviance: float
    dispersion: float
    """The factor on the covariance: 1 unless the family is scaled."""
    pearson_chi_square: float
    pearson_mean: float
    pearson_stddev: float
    pearson_min: float
    pearson_max: float
    pearson_skewness: float


def diagnose(fit: Fit, data: Data) -> Diagnostics:
    """One pass over the rows."""
    family = fit.family
    standard = np.linalg.solve(data.to_raw(), fit.coefficients)
    totals, accounts, lowest, highest = np.zeros(8), 0, math.inf, -math.inf
    for batch in data.standardised():
        eta, y = standard @ batch.x + batch.offset, batch.y
        mean, variance = family.moments(eta, fit.extra)
        residual = (y - mean) / np.sqrt(np.maximum(variance, 1e-100))
        value = family.likelihood(y, eta, fit.extra).value
        shortfall = family.saturated(y, fit.extra) - value
        terms = [np.ones_like(y), y, mean, value, shortfall, residual, residual**2, residual**2 * residual]
        totals += np.array(terms) @ batch.weight
        accounts += len(y)
        lowest, highest = min(lowest, residual.min()), max(highest, residual.max())
    weight, observed, fitted, log_likelihood, half_deviance, residuals, chi_square, cubes = map(float, totals)
    dispersion = 1.0
    if family.is_scaled:
        freedom = weight - len(fit.parameters)
        dispersion = max(chi_square / freedom, _LEAST_DISPERSION * observed / weight) if freedom > 0 else math.nan
    if family.name == "linear":
        log_likelihood = -weight / 2 * (math.log(2 * math.pi * max(chi_square / weight, 1e-300)) + 1)
    centre = residuals / weight
    spread = math.sqrt(max(chi_square / weight - centre**2, 0))
    third_moment = cubes / weight - 3 * centre * spread**2 - centre**3
    return Diagnostics(
        accounts=accounts,
        weight=weight,
        observed_mean=observed / weight,
        fitted_mean=fitted / weight,
        log_likelihood=log_likelihood,
        deviance=max(2 * half_deviance, 0),
        dispersion=dispersion,
        pearson_chi_square=chi_square,
        pearson_mean=centre,
        pearson_stddev=spread,
        pearson_min=float(lowest),
        pearson_max=float(highest),
        pearson_skewness=third_moment / spread**3 if spread > 1e-6 else math.nan,
    )
