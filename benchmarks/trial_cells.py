"""How well a test cell measures the rejects' multiplier, and what the cut-off that follows from it earns.

python benchmarks/trial_cells.py coverage [BOOKS]
python benchmarks/trial_cells.py club LENDING_CLUB_PARQUET [DRAWS]
"""

import datetime
import sys
import tempfile

import numpy as np
import polars as pl

import sqlcut

MULTIPLIER, CUTOFF, DOWN_TO = 2.5, 640, 600
AS_OF = datetime.date(2024, 1, 1)
GAIN, LOSS = 1, -1.5
JOB = {
    "scores": {"points": {"column": "points", "higher_is": "better"}},
    "scenarios": {"base": {"good_accepted": GAIN, "bad_accepted": LOSS}},
    "rejects": {"when": "declined", "test": "is_test"},
}
FINISHED = {"columns": {"bad": "bad"}}
YOUNG = {"maturity": {"opened": "opened", "went_bad": "went_bad", "as_of": AS_OF, "window": 12}}


def run(job: dict, frame: pl.DataFrame) -> tuple[dict, dict]:
    """The chosen cut-off's row, and that of the multiplier."""
    with tempfile.TemporaryDirectory() as out:
        result = sqlcut.run(job, out, source=frame, report=False)
        [chosen] = result.table("cutoffs").filter("is_chosen").to_dicts()
        [odds] = result.table("reject_sensitivity").filter("is_assumed").to_dicts()
    return chosen, odds


def synthetic(seed: int, size: int = 12_000) -> pl.DataFrame:
    """Two years of applicants. Those below the cut-off are worse than their scores say, and a tenth are tested."""
    random = np.random.default_rng(seed)
    points = np.round(650 + 50 * random.standard_normal(size))
    opened, is_below = np.datetime64("2022-01-01") + random.integers(0, 730, size), points < CUTOFF
    is_test = is_below & (points >= DOWN_TO) & (random.random(size) < 0.1)
    return pl.DataFrame(
        {
            "points": points,
            "opened": opened,
            "is_test": is_test,
            "declined": is_below & ~is_test,
            "times": np.where(is_below, MULTIPLIER, 1),
            "base": 0.08 * np.exp(-(points - 650) / 60),
            "luck": random.exponential(size=size),
        }
    )


def with_outcomes(frame: pl.DataFrame, is_young: bool) -> pl.DataFrame:
    """`base` is the odds of a finished book, and the yearly hazard of a young one."""
    odds = pl.col("base").exp() - 1 if is_young else pl.col("base")
    hazard, is_booked = (pl.col("times") * odds).log1p(), ~pl.col("declined")
    went_bad = pl.col("opened") + pl.duration(days=(365 * pl.col("luck") / hazard).ceil().clip(1, 9000).cast(int))
    return frame.with_columns(
        chance=1 - (-hazard).exp(),
        bad=pl.when(is_booked).then(pl.col("luck") < hazard),
        went_bad=pl.when(is_booked & (went_bad <= AS_OF)).then(went_bad),
    )


def coverage(books: int = 100) -> None:
    print("| Book | Median multiplier | Its interval covers | The profit's interval covers |\n|---|---|---|---|")
    for name, sections in (("Finished", FINISHED), ("Young", YOUNG)):
        found = []
        for seed in range(books):
            frame = with_outcomes(synthetic(seed), sections is YOUNG)
            chosen, odds = run(JOB | sections, frame)
            accepted = frame.filter(pl.col("points") >= chosen["cutoff"])["chance"]
            truth = (GAIN + (LOSS - GAIN) * accepted).sum()
            is_covered = odds["measured_low"] <= MULTIPLIER <= odds["measured_high"]
            found.append(
                (odds["measured_multiplier"], is_covered, chosen["profit_low"] <= truth <= chosen["profit_high"])
            )
        multipliers, *covers = np.array(found).T
        print(
            f"| {name} | {np.median(multipliers):.2f} | {covers[0].mean():.0%} | {covers[1].mean():.0%} |", flush=True
        )


def club(path: str, draws: int = 20) -> None:
    loans = pl.read_parquet(path).select(
        points=pl.col("fico_range_low").cast(float), bad=pl.col("loan_status").str.contains("Charged Off")
    )
    pays = pl.when("bad").then(-4).otherwise(1)
    curve = loans.group_by("points").agg(profit=pays.sum()).sort("points", descending=True)
    earned = dict(curve.select("points", pl.col("profit").cum_sum()).rows())
    best = max(earned, key=earned.__getitem__)
    job = JOB | FINISHED | {"scenarios": {"base": {"good_accepted": 1, "bad_accepted": -4}}}
    found = []
    for seed in range(draws):
        is_below, is_drawn = pl.col("points") < 700, pl.lit(np.random.default_rng(seed).random(len(loans)) < 0.1)
        frame = loans.with_columns(is_test=is_below & is_drawn, declined=is_below & ~is_drawn)
        chosen, odds = run(job, frame.with_columns(bad=pl.when(~pl.col("declined")).then("bad")))
        found.append((earned[chosen["cutoff"]] / earned[best], chosen["cutoff"], odds["measured_multiplier"]))
    shares, cutoffs, multipliers = np.array(found).T
    print(f"The best cut-off is {best:g}, and 700 earns {earned[700] / earned[best]:.1%} of what it does.")
    print(
        f"Chosen: {cutoffs.min():g} to {cutoffs.max():g}; "
        f"multipliers {multipliers.min():.2f} to {multipliers.max():.2f}"
    )
    print(f"Share of the best: {shares.mean():.1%} on average, {shares.min():.1%} at worst, in {draws} draws")


if __name__ == "__main__":
    if sys.argv[1:2] == ["coverage"]:
        coverage(*map(int, sys.argv[2:]))
    elif sys.argv[1:2] == ["club"]:
        club(sys.argv[2], *map(int, sys.argv[3:]))
    else:
        sys.exit(__doc__)
