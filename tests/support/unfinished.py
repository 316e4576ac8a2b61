"""Books with young accounts and declined applicants, and a slow, obvious completion of them."""

import datetime

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal
from scipy import optimize, special

AS_OF = datetime.date(2024, 1, 1)
WINDOW = 12


def draw(size=4000, seed=0, months=24, declined_below=None):
    """Monthly cohorts with their whole future: `went_bad` also holds the defaults after AS_OF."""
    random = np.random.default_rng(seed)
    z = random.standard_normal(size)
    opened = np.datetime64(AS_OF, "M") - random.integers(1, months + 1, size)
    is_declined = z < (-np.inf if declined_below is None else declined_below)
    is_bad = (random.random(size) < special.expit(-1.6 - 1.1 * z)) & ~is_declined
    went_bad = np.where(is_bad, opened + random.integers(1, WINDOW + 3, size), np.datetime64("NaT"))
    return pl.DataFrame(
        {
            "points": np.round(65 + 5 * z) * 10,
            "opened": opened.astype("datetime64[D]"),
            "went_bad": went_bad.astype("datetime64[D]"),
            "declined": is_declined,
            "lent": random.integers(1, 9, size) * 100.0,
            "copies": random.integers(1, 4, size),
            "region": random.choice(["north", "south"], size),
        }
    )


def job_of(**sections):
    job = {
        "columns": {},
        "scores": {"points": {"column": "points", "higher_is": "better", **sections.pop("score", {})}},
        "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -4}},
        "maturity": {"opened": "opened", "went_bad": "went_bad", "as_of": AS_OF, "window": WINDOW},
    }
    job["maturity"] |= sections.pop("maturity", {})
    return job | sections


def completed(frame, as_of=AS_OF, multiplier=1.0):
    """The frame with each row's chance of bad, `q`, and whether it `is_seen_bad`. The logit is straight."""

    def months(days):
        return days.astype("datetime64[M]").astype(float) + np.where(np.isnat(days), np.nan, 0)

    opened, declined = months(frame["opened"].to_numpy()), frame["declined"].to_numpy()
    age = months(np.array([as_of], dtype="datetime64[D]")) - opened
    bad_age = months(frame["went_bad"].to_numpy()) - opened
    is_seen = bad_age <= np.minimum(age, WINDOW)
    share = [1.0]
    for m in range(WINDOW - 1, -1, -1):
        old = age >= m + 1
        share.insert(0, share[0] * (bad_age[old] <= m).sum() / max((bad_age[old] <= m + 1).sum(), 1))
    seen = np.where(declined, 0, np.array(share)[np.minimum(age, WINDOW).astype(int)])
    x = (frame["points"].to_numpy() - 650) / 50

    def loss(line):
        chance = (seen * special.expit(line[0] + line[1] * x))[seen > 0]
        return -np.log(np.where(is_seen[seen > 0], chance, 1 - chance)).sum()

    line = optimize.minimize(loss, [-1, -1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x
    p = special.expit(line[0] + line[1] * x)
    q = np.where(declined, multiplier * p / (1 - p + multiplier * p), p * (1 - seen) / (1 - p * seen))
    return frame.with_columns(q=np.where(is_seen, 1, q), is_seen_bad=is_seen)


def same_tables(first, second, skip=(), without=()):
    """Assert that every table of the first run is in the second, to the last digits of a sum."""
    for name in set(first.tables) - set(skip):
        assert_frame_equal(
            first.table(name).drop("run_id", *without, strict=False),
            second.table(name).drop("run_id", *without, strict=False),
            rel_tol=1e-9,
            abs_tol=1e-9,
        )
