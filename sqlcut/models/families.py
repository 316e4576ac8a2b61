"""The distributions that the models fit, each as a log-likelihood and its first two derivatives.

A family's parameters are the row's linear predictor and then its `extras`, which are the same for every row.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.floating[Any]]

LOG_ALPHA = "log_alpha"
ZERO_LOG_ODDS = "zero_log_odds"


@dataclass(frozen=True)
class Likelihood:
    """By row: the log-likelihood, its gradient (parameter, row) and minus its Hessian (parameter, parameter, row)."""

    value: Floats
    gradient: Floats
    information: Floats


class Family(ABC):
    name: str
    extras: tuple[str, ...] = ()
    is_binary = False
    """The response lies between 0 and 1, and the link reaches neither end."""
    is_scaled = False
    """The variance is known only up to a factor, which Pearson's chi-square estimates."""

    @abstractmethod
    def link(self, mean: float) -> float: ...

    @abstractmethod
    def likelihood(self, y: Floats, eta: Floats, extra: Floats) -> Likelihood: ...

    @abstractmethod
    def saturated(self, y: Floats, extra: Floats) -> Floats:
        """The log-likelihood of a model that predicts each row exactly."""

    @abstractmethod
    def moments(self, eta: Floats, extra: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance."""

    def without(self, extra: str) -> "Family":
        """The family that this one becomes as `extra` falls without limit."""
        raise ValueError(f"{self.name} has no parameter {extra}")


def _one_parameter(value: Floats, gradient: Floats, information: Floats) -> Likelihood:
    return Likelihood(value, gradient[None], information[None, None])


class Logit(Family):
    is_binary = True

    def __init__(self, name: str = "logit", *, is_scaled: bool = False) -> None:
        self.name, self.is_scaled = name, is_scaled

    def link(self, mean: float) -> float:
        return float(special.logit(mean))

    def likelihood(self, y: Floats, eta: Floats, extra: Floats) -> Likelihood:
        odds = np.exp(-np.abs(eta))
        larger = 1 / (1 + odds)
        smaller = odds * larger
        value = y * eta - np.maximum(eta, 0) - np.log1p(odds)
        return _one_parameter(value, np.where(eta > 0, y - 1 + smaller, y - smaller), larger * smaller)

    def saturated(self, y: Floats, extra: Floats) -> Floats:
        return np.asarray(special.xlogy(y, y) + special.xlogy(1 - y, 1 - y))

    def moments(self, eta: Floats, extra: Floats) -> tuple[Floats, Floats]:
        mean = special.expit(eta)
        return mean, mean * special.expit(-eta)


class Probit(Family):
    name = "probit"
    is_binary = True

    def link(self, mean: float) -> float:
        return float(special.ndtri(mean))

    def likelihood(self, y: Floats, eta: Floats, extra: Floats) -> Likelihood:
        sign = 2 * y - 1
        value = special.log_ndtr(sign * eta)
        gradient = sign * np.exp(-(eta**2) / 2 - value) / np.sqrt(2 * np.pi)
        return _one_parameter(value, gradient, gradient * (gradient + eta))

    def saturated(self, y: Floats, extra: Floats) -> Floats:
        return np.zeros_like(y)

    def moments(self, eta: Floats, extra: Floats) -> tuple[Floats, Floats]:
        mean = special.ndtr(eta)
        return mean, mean * special.ndtr(-eta)


class Linear(Family):
    """Least squares. The log-likelihood is that of unit variance, less its constant."""

    name = "linear"
    is_scaled = True

    def link(self, mean: float) -> float:
        return mean

    def likelihood(self, y: Floats, eta: Floats, extra: Floats) -> Likelihood:
        return _one_parameter(-((y - eta) ** 2) / 2, y - eta, np.ones_like(y))

    def saturated(self, y: Floats, extra: Floats) -> Floats:
        return np.zeros_like(y)

    def moments(self, eta: Floats, extra: Floats) -> tuple[Floats, Floats]:
        return eta, np.ones_like(eta)


class Poisson(Family):
    """Money is not a count, so its variance is only proportional to its mean: the errors are quasi-Poisson."""

    name = "poisson"
    is_scaled = True

    def link(self, mean: float) -> float:
        return float(np.log(mean))

    def likelihood(self, y: Floats, eta: Floats, extra: Floats) -> Likelihood:
        mean = np.exp(eta)
        return _one_parameter(y * eta - mean - special.gammaln(y + 1), y - mean, mean)

    def saturated(self, y: Floats, extra: Floats) -> Floats:
        return np.asarray(special.xlogy(y, y) - y - special.gammaln(y + 1))

    def moments(self, eta: Floats, extra: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(eta)
        return mean, mean


class NegativeBinomial(Family):
    """Variance = mean + alpha * mean^2, with alpha fitted beside the coefficients."""

    name = "negative_binomial"
    extras = (LOG_ALPHA,)

    def link(self, mean: float) -> float:
        return float(np.log(mean))

    def likelihood(self, y: Floats, eta: Floats, extra: Floats) -> Likelihood:
        mean, size = np.exp(eta), np.exp(-extra[0])
        total = mean + size
        by_size = special.digamma(y + size) - special.digamma(size) - np.log1p(mean / size) + (mean - y) / total
        by_size_twice = _trigamma(y + size) - _trigamma(size) + mean / (size * total) + (y - mean) / total**2
        cross = size * mean * (y - mean) / total**2
        return Likelihood(
            self._value(y, mean, size),
            np.array([size * (y - mean) / total, -size * by_size]),
            np.array([[size * mean * (y + size) / total**2, cross], [cross, -size * (by_size + size * by_size_twice)]]),
        )

    def saturated(self, y: Floats, extra: Floats) -> Floats:
        return self._value(y, y, np.exp(-extra[0]))

    def moments(self, eta: Floats, extra: Floats) -> tuple[Floats, Floats]:
        mean = np.exp(eta)
        return mean, mean + np.exp(extra[0]) * mean**2

    def without(self, extra: str) -> Family:
        return Poisson()

    @staticmethod
    def _value(y: Floats, mean: Floats, size: float) -> Floats:
        """Written so that nothing large cancels, as gains in some currencies run to billions."""
        ways = -special.betaln(y + 1, size) - np.log(y + size)
        return np.asarray(ways - size * np.log1p(mean / size) - y * np.log1p(size / np.maximum(mean, 1e-200)))


def _trigamma(x: Floats) -> Floats:
    """Eight steps of the recurrence and then the asymptotic series: good to 1e-12, and far faster than scipy's."""
    near = sum(1 / (x + step) ** 2 for step in range(8))
    z = 1 / (x + 8)
    square = z * z
    series = 1 / 6 - square * (1 / 30 - square * (1 / 42 - square * (1 / 30 - square * 5 / 66)))
    return np.asarray(near + z + square * (1 / 2 + z * series))


class ZeroInflated(Family):
    """A fixed share of accounts earns nothing, whatever its features; the rest follow `base`."""

    def __init__(self, base: Family) -> None:
        self.base = base
        self.name = f"zero_inflated_{base.name}"
        self.extras = (*base.extras, ZERO_LOG_ODDS)
        self.is_scaled = base.is_scaled

    def link(self, mean: float) -> float:
        return self.base.link(mean)

    def likelihood(self, y: Floats, eta: Floats, extra: Floats) -> Likelihood:
        base, log_odds = self.base.likelihood(y, eta, extra[:-1]), extra[-1]
        share = special.expit(log_odds)
        # The chance that a row is one of the accounts that always earn nothing, given what it earned.
        idle = np.where(y == 0, special.expit(log_odds - base.value), 0)
        doubt = idle * (1 - idle)
        information = np.empty((len(extra) + 1, len(extra) + 1, len(y)))
        information[:-1, :-1] = (1 - idle) * base.information - doubt * base.gradient[:, None] * base.gradient[None]
        information[-1, :-1] = information[:-1, -1] = doubt * base.gradient
        information[-1, -1] = share * (1 - share) - doubt
        value = np.where(y == 0, np.logaddexp(log_odds, base.value), base.value) - np.logaddexp(0, log_odds)
        return Likelihood(value, np.vstack([(1 - idle) * base.gradient, idle - share]), information)

    def saturated(self, y: Floats, extra: Floats) -> Floats:
        return np.where(y == 0, 0, self.base.saturated(y, extra[:-1]) - np.logaddexp(0, extra[-1]))

    def moments(self, eta: Floats, extra: Floats) -> tuple[Floats, Floats]:
        mean, variance = self.base.moments(eta, extra[:-1])
        share = special.expit(extra[-1])
        return (1 - share) * mean, (1 - share) * (variance + share * mean**2)

    def without(self, extra: str) -> Family:
        return self.base if extra == ZERO_LOG_ODDS else ZeroInflated(self.base.without(extra))


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Logit(),
        Logit("binomial"),
        Logit("fractional", is_scaled=True),
        Probit(),
        Linear(),
        Poisson(),
        NegativeBinomial(),
        ZeroInflated(Poisson()),
        ZeroInflated(NegativeBinomial()),
    )
}
