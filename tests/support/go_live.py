"""A synthetic lender that approves a rule, and lends on."""

import datetime

import numpy as np
import polars as pl
from jobs import invoke

import sqlcut

APPROVED_ON, CHECKED_ON = datetime.date(2024, 1, 1), datetime.date(2024, 7, 1)
WINDOW = 12


def loans(size, first, last, seed=0, worse=1.0):
    """Applicants of the days from `first` to `last`, with their whole future. Each has a constant monthly `hazard`."""
    random = np.random.default_rng(seed)
    start, end = np.datetime64(first, "D"), np.datetime64(last, "D")
    opened = start + random.integers(0, (end - start).astype(int) + 1, size)
    points, region = np.round(650 + 50 * random.standard_normal(size)), random.choice(["north", "south"], size)
    hazard = 0.012 * np.exp(-(points - 650) / 50 + 0.5 * (region == "south"))
    days = np.ceil(random.exponential(30.44 / hazard / worse)).clip(1, 9000).astype(int)
    frame = {"opened": opened, "points": points, "region": region, "dti": random.integers(0, 50, size)}
    return pl.DataFrame(frame | {"hazard": hazard, "went_bad": opened + days}).with_columns(
        bad=pl.col("went_bad") <= pl.col("opened").dt.offset_by(f"{WINDOW}mo"),
        month=pl.col("opened").dt.truncate("1mo"),
        declined=False,
    )


def book(size=12_000):
    return loans(size, "2022-01-01", APPROVED_ON)


def since(size=4000, **options):
    return loans(size, "2024-01-02", "2024-06-30", **{"seed": 1} | options)


def job_of(is_dated=True, **sections):
    """With an option `signed`, at 640. Without dates it has periods, and each outcome is final."""
    job = {
        "name": "loans",
        "scores": {"points": {"column": "points", "higher_is": "better"}},
        "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -4}},
        "options": {"signed": {"cutoff": 640}},
        "columns": ({} if is_dated else {"bad": "bad", "period": "month"}) | sections.pop("columns", {}),
    }
    if is_dated:
        maturity = {"opened": "opened", "went_bad": "went_bad", "as_of": APPROVED_ON, "window": WINDOW}
        job["maturity"] = maturity | sections.pop("maturity", {})
    return job | sections


def approved(out, job, frame, *signing, **options):
    """Run and approve, past any warning."""
    result = sqlcut.run(job, out, source=frame, report=False, **options)
    despite = [word for code in result.manifest["warning_codes"] for word in ("--despite", code)]
    done = invoke("approve", "--out", out, "--by", "Committee", "--why", "Review", *signing, *despite)
    assert done.returncode == 0, done.stderr
    return result


def checked(out, job, *frames, settings=(), report=False, **options):
    later = {"maturity.as_of": CHECKED_ON} if "maturity" in job else {}
    source = pl.concat(frames) if len(frames) > 1 else frames[0]
    return sqlcut.run(job, out, source=source, settings=later | dict(settings), report=report, **options)
