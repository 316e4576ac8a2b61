"""A small book with two scores and two knock-outs, and a slow, obvious recount of any strategy on it."""

import itertools

import numpy as np
import polars as pl

KNOCKOUTS = {"high_dti": "dti > 30", "busy": {"when": "enquiries > 3", "is_new": True, "when_missing": "pass"}}
PAYOFFS = {"good_accepted": "0.3 * lent - 5", "bad_accepted": "-0.7 * lent", "good_rejected": -1, "bad_rejected": 0.5}


def draw(size=600, seed=0, digits=2):
    random = np.random.default_rng(seed)
    first, second = random.standard_normal((2, size))
    dti, enquiries = random.integers(0, 36, size), random.poisson(1.6, size).astype(float)
    log_odds = -1.3 - 1.1 * first - 0.8 * second + 1.2 * (enquiries > 3)

    def with_gaps(values, share):
        return pl.Series(np.where(random.random(size) < share, np.nan, values), nan_to_null=True)

    return pl.DataFrame(
        {
            "points": with_gaps(np.round(first, digits), 0.05),
            "risk": with_gaps(np.round(-second, digits), 0.05),
            "bad": random.random(size) < 1 / (1 + np.exp(-log_odds)),
            "dti": dti,
            "enquiries": with_gaps(enquiries, 0.1),
            "lent": random.integers(1, 9, size) * 100.0,
            "weight": random.choice([0.5, 1, 2.5], size),
            "held": random.random(size) < 0.3,
            "shop": random.choice(["a", "b"], size),
            "month": random.integers(1, 4, size),
        }
    )


def strategy_job(no_score="reject", columns=(), points=(), risk=(), **sections):
    return {
        "source": {"max_excluded_share": 0.5},
        "columns": {"bad": "bad", "weight": "weight", "weights_are": "relative", "exposure": "lent", "holdout": "held"}
        | dict(columns),
        "scores": {
            "points": {"column": "points", "higher_is": "better", "no_score": no_score, **dict(points)},
            "risk": {"column": "risk", "higher_is": "riskier", "no_score": no_score, **dict(risk)},
        },
        "scenarios": {"base": PAYOFFS},
        "knockouts": KNOCKOUTS,
    } | sections


class Book:
    """One sample's rows as arrays. Scores are oriented."""

    def __init__(self, frame, held=False):
        frame = frame.filter(held=held)
        self.bad, self.weight, self.lent = (frame[name].to_numpy() for name in ("bad", "weight", "lent"))
        self.scores = {"points": frame["points"].to_numpy(), "risk": -frame["risk"].to_numpy()}
        self.hits = {"high_dti": frame["dti"].to_numpy() > 30, "busy": frame["enquiries"].to_numpy() > 3}
        self.passes = ~(self.hits["high_dti"] | self.hits["busy"])
        self.base = np.where(self.bad, 0.5, -1)
        self.margin = np.where(self.bad, -0.7 * self.lent, 0.3 * self.lent - 5) - self.base

    def counted(self, no_score, *names):
        scored = np.all([~np.isnan(self.scores[name]) for name in names], axis=0)
        return scored | ~self.passes | (no_score != "exclude")

    def accepts(self, name, threshold, no_score):
        score = self.scores[name]
        return self.passes & np.where(np.isnan(score), no_score == "accept", score >= threshold)

    def profit(self, approved, counted):
        """`approved` is each row's chance of being accepted, along the last axis."""
        return approved @ (self.weight * self.margin) + self.weight[counted] @ self.base[counted]

    def meets(self, limits, approved, counted):
        accepted, lent = approved @ self.weight, approved @ (self.weight * self.lent)
        rooms = {
            "min_accept_rate": lambda rate: accepted - rate * self.weight.sum(),
            "max_accept_rate": lambda rate: rate * self.weight[counted].sum() - accepted,
            "max_bad_rate": lambda rate: rate * accepted - approved @ (self.weight * self.bad),
            "max_exposure": lambda most: most - lent,
            "max_loss_rate": lambda rate: rate * lent + approved @ (self.weight * self.bad * self.margin),
        }
        return np.all([accepted >= 0, *(rooms[key](limit) >= -1e-9 for key, limit in limits.items())], axis=0)


def staircases(rows, columns):
    """Every grid of accepted cells."""
    for reaches in itertools.combinations_with_replacement(range(columns, -1, -1), rows):
        yield np.arange(columns) < np.array(reaches)[:, None]
