"""The usual book of the pitfalls: a normal score, a logistic chance of default, +100 a good and -500 a bad."""

import datetime

import numpy as np
import polars as pl


def usual(size=40_000, seed=0, shift=0.0):
    """`shift` raises the log-odds of default: a number, or a function of the frame."""
    random = np.random.default_rng(seed)
    z, month = random.standard_normal(size), random.integers(0, 36, size)
    frame = pl.DataFrame(
        {
            "id": np.arange(size),
            "points": np.round(650 + 50 * z),
            "month": (np.datetime64(datetime.date(2021, 1, 1), "M") + month).astype("datetime64[D]"),
            "age": 36 - month,
            "region": random.choice(["north", "south", "east", "west"], size),
            "is_held": random.random(size) < 0.3,
            "luck": random.random(size),
        }
    )
    log_odds = -1.9 - 1.1 * z + (np.asarray(shift(frame)) if callable(shift) else shift)
    return frame.with_columns(bad=random.random(size) < 1 / (1 + np.exp(-log_odds)))


def usual_job(columns=(), score=(), **sections):
    return {
        "columns": {"bad": "bad", **dict(columns)},
        "scores": {"points": {"column": "points", "higher_is": "better", **dict(score)}},
        "scenarios": {"base": {"good_accepted": 100, "bad_accepted": -500}},
    } | sections


def warned(result):
    """Each warning's message, by code."""
    return dict(zip(result.manifest["warning_codes"], result.warnings, strict=True))
