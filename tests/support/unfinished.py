"""Books with young accounts and declined applicants, and a slow, obvious completion of them."""

import datetime

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal
from scipy import special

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


def completed(frame, as_of=AS_OF, multiplier=1.0, by_region=False):
    """The frame with each row's chance of bad, `q`, and whether it `is_seen_bad`.

    It is a Poisson regression on a row for each loan and month, with a straight effect of the score, under a ceiling.
    """

    def months(days):
        return days.astype("datetime64[M]").astype(float) + np.where(np.isnat(days), np.nan, 0)

    opened, declined = months(frame["opened"].to_numpy()), frame["declined"].to_numpy()
    age = np.where(declined, -1, np.minimum(months(np.array([as_of], dtype="datetime64[D]")) - opened, WINDOW))
    bad_age = months(frame["went_bad"].to_numpy()) - opened
    is_seen = bad_age <= age
    loan, month = np.nonzero(np.arange(WINDOW + 1) <= np.where(is_seen, bad_age, age)[:, None])
    event = month == bad_age[loan]
    exposure = np.where(event, 0.5, 1)
    # The oldest months share a hazard until 20 defaults are due in them. None comes in month 0.
    last = max(m for m in range(WINDOW + 1) if exposure[month >= m].sum() * event.sum() / exposure.sum() >= 20)
    loan, month, event, exposure = (each[month > 0] for each in (loan, month, event, exposure))
    # An account has the step of each quarter after the first, up to its own.
    steps = (opened // 3)[:, None] >= np.arange(opened.min() // 3 + 1, opened.max() // 3 + 1)
    regions = frame["region"].to_numpy()[:, None] == np.unique(frame["region"])[: None if by_region else 0]
    own = np.column_stack([(frame["points"].to_numpy() - 650) / 50, steps])
    own = np.column_stack([own - own[~declined].mean(axis=0), regions, np.ones(len(own))])
    bands, ceiling = np.minimum(month, last)[:, None] == np.arange(1, last + 1), 3 / is_seen[~declined].mean()
    kind = np.repeat([0, 1, 2, 3], [last + 1, steps.shape[1], regions.shape[1], 1])
    line, usual = np.where(np.arange(len(kind)) < last, -4.0, 0), np.array([np.inf, 0.1, 0.5, 1.5])
    spreads, tried = usual, np.geomspace(0.005, 5, 60)

    def retuned(k):
        """The mean spread of the effects of kind `k` under the marginal likelihood, with an exponential prior."""
        pull, merits = slope + information @ line, []
        for each in tried:
            whole = information + np.diag(np.where(kind == k, each, spreads[kind]) ** -2)
            fit = pull @ np.linalg.solve(whole, pull) - np.linalg.slogdet(whole)[1]
            merits.append(fit / 2 - ((kind == k).sum() - 1) * np.log(each) - each / usual[k])
        return special.softmax(merits) @ tried

    for _ in range(3):
        for _ in range(20):
            risk = 1 / (np.exp(-own @ line[last:]) + 1 / ceiling)
            x = np.column_stack([bands, (own * (1 - risk / ceiling)[:, None])[loan]])
            due, prior = exposure * np.exp(bands @ line[:last]) * risk[loan], spreads[kind] ** -2
            information, slope = (x.T * due) @ x, x.T @ (event - due)
            line += np.linalg.solve(information + np.diag(prior), slope - prior * line)
        bend = (event - due) * (risk / ceiling * (1 - risk / ceiling))[loan]
        information[last:, last:] += (own[loan].T * bend) @ own[loan]
        spreads = np.array([np.inf, retuned(1), retuned(2), usual[3]])
    baseline = np.exp(line[np.minimum(np.arange(WINDOW), last - 1)])
    ahead = (np.arange(1, WINDOW + 1) > age[:, None]) @ baseline
    p = 1 - np.exp(-risk * ahead)
    q = np.where(declined, multiplier * p / (1 - p + multiplier * p), p)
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
