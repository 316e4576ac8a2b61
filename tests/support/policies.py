"""A book with two scores, loan sizes and periods, for the tables that judge a policy."""

import numpy as np
import pytest
from jobs import TINY_BUCKETS, job_for

both_paths = pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
STEIN = {"spread": 0.0125, "fee": 0.005, "workout": 0.02, "lgd": 0.35, "risk_free": 0.04, "bad_rate": 0.02}


def draw(size, seed=0, noise=1.0):
    generator = np.random.default_rng(seed)
    bad = generator.random(size) < 0.2
    risk = generator.standard_normal(size) + 1.3 * bad
    return {
        "risk": risk,
        "other": -risk + noise * generator.standard_normal(size),
        "bad": bad,
        "lent": generator.integers(1, 9, size) * 100.0,
        "lgd": generator.uniform(0.2, 0.8, size),
        "month": generator.integers(1, 4, size),
    }


def book_of(data, score="risk", loss=-3.0):
    ones = np.ones(len(data["bad"]))
    payoffs = {"accepted": np.where(data["bad"], loss, 1.0), "rejected": 0 * ones}
    return {**data, **payoffs, "score": data[score], "weight": ones, "exposure": ones}


def two_scores(**sections):
    job = job_for(**sections)
    job["scores"]["other"] = {"column": "other", "higher_is": "better"}
    return job
