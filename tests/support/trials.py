"""A synthetic lender whose old policy knew more than its score, and who books a few of the declined at random."""

import datetime

import numpy as np
import polars as pl

AS_OF = datetime.date(2024, 1, 1)
CUTOFF, DOWN_TO, WINDOW = 640, 600, 12


def applicants(size=12_000, seed=0, multiplier=2.5, share=0.25):
    """`chance` is each one's true chance of going bad in the window. `bad` and `went_bad` are null if declined."""
    random = np.random.default_rng(seed)
    points = np.round(650 + 50 * random.standard_normal(size))
    opened = np.datetime64("2022-01-01") + random.integers(0, 730, size)
    is_below = points < CUTOFF
    is_test = is_below & (points >= DOWN_TO) & (random.random(size) < share)
    hazard = np.log1p(np.where(is_below, multiplier, 1) * np.expm1(0.08 * np.exp(-(points - 650) / 60)))
    days = np.ceil(random.exponential(365 / hazard)).clip(1, 9000).astype(int)
    frame = pl.DataFrame(
        {
            "id": np.arange(size),
            "points": points,
            "opened": opened,
            "is_test": is_test,
            "declined": is_below & ~is_test,
            "chance": -np.expm1(-hazard),
            "would_go_bad": days <= 365,
            "went_bad": opened + days,
        }
    )
    is_booked = ~pl.col("declined")
    return frame.with_columns(
        bad=pl.when(is_booked).then("would_go_bad"),
        went_bad=pl.when(is_booked & (pl.col("went_bad") <= AS_OF)).then("went_bad"),
    )


def job_of(is_dated=False, rejects=(), columns=(), **sections):
    job = {
        "columns": {"id": "id"} | ({} if is_dated else {"bad": "bad"}) | dict(columns),
        "scores": {"points": {"column": "points", "higher_is": "better"}},
        "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -2.5}},
        "rejects": {"when": "declined", "test": "is_test"} | dict(rejects),
    }
    job["rejects"] = {key: value for key, value in job["rejects"].items() if value is not None}
    if is_dated:
        job["maturity"] = {"opened": "opened", "went_bad": "went_bad", "as_of": AS_OF, "window": WINDOW}
    return job | sections
