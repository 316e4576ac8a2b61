"""A fitted model's predictions, as SQL and as arrays. The two must agree."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from sqlcut.db.templates import render
from sqlcut.models.component import Component
from sqlcut.models.design import Column, Features
from sqlcut.models.families import ZERO_LOG_ODDS, Floats
from sqlcut.models.risk_reward import LEAST_PROBABILITY, RiskReward
from sqlcut.models.rows import Bound


def odds_factor(class_weights: tuple[float, float]) -> float:
    """What reweighting the classes does to the odds of default."""
    good, bad = class_weights
    return 1.0 if abs(bad / good - 1) < 1e-5 else bad / good


def probability(default: Component, features: Features, factor: float = 1.0) -> Floats:
    good = default.mean(features)
    return good if factor == 1 else good / (good + factor * (1 - good))


def log_gain(gain: Component, features: Features, exposure: Floats | None) -> Floats:
    return np.asarray(gain.predictor(features) + np.log(_earning_share(gain) * (1 if exposure is None else exposure)))


def predictor_sql(design: Sequence[Column], coefficients: Floats, features: Bound) -> str:
    return _expression("predictor", design=design, coefficients=coefficients.tolist(), features=features)


def component_sql(component: Component, features: Bound) -> str:
    return predictor_sql(component.columns, component.fit.coefficients, features)


def probability_sql(default: Component, features: Bound, factor: float = 1.0) -> str:
    return probability_from(component_sql(default, features), default, factor)


def probability_from(predictor: str, default: Component, factor: float) -> str:
    return _expression("probability", predictor=predictor, family=default.fit.family.name, odds_factor=factor)


def log_gain_from(predictor: str, gain: Component, exposure: str | None) -> str:
    return _expression("log_gain", predictor=predictor, earning_share=_earning_share(gain), exposure=exposure)


def expected_profit_sql(probability: str, log_gain: str, share: str | float, exposure: str | None) -> str:
    """`share` is what a bad loses of its exposure: a number, or SQL for its log-odds."""
    return _expression("expected_profit", probability=probability, log_gain=log_gain, share=share, exposure=exposure)


def risk_reward_sql(probability: str, log_gain: str, curve: RiskReward, exposure: str | None) -> str:
    context = {"curve": curve, "exposure": exposure, "least_probability": LEAST_PROBABILITY}
    return _expression("risk_reward", probability=probability, log_gain=log_gain, **context)


def _earning_share(gain: Component) -> float:
    is_inflated = ZERO_LOG_ODDS in gain.fit.family.extras
    return float(special.expit(-gain.fit.extra[-1])) if is_inflated else 1.0


def _expression(template: str, **context: object) -> str:
    return render(f"macros/models/{template}", **context).strip()
