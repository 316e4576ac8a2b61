"""How often clean synthetic books earn a warning, and how often planted traps are caught.

python benchmarks/warning_rates.py [BOOKS]
"""

import sys

import numpy as np
import polars as pl
from quick import answer

SIZE = 40_000
COLUMNS = {"bad": "status = 'Charged Off'", "period": "month", "holdout": "is_held", "segments": ["region"], "id": "id"}
SCORE = {"column": "points", "higher_is": "better", "current_cutoff": 665}
PAYOFFS = {"good_accepted": 100, "bad_accepted": -500}
luck, bad, held = pl.col("luck"), pl.col("bad"), pl.col("is_held")


def book(random, shift=None, change=lambda frame: frame):
    z = random.standard_normal(SIZE)
    frame = pl.DataFrame(
        {
            "id": np.arange(SIZE),
            "points": np.round(650 + 50 * z),
            "month": random.integers(1, 37, SIZE),
            "region": random.choice(["north", "south", "east", "west"], SIZE),
            "is_held": random.random(SIZE) < 0.3,
            "luck": random.random(SIZE),
        }
    )
    log_odds = -1.9 - 1.1 * z + (0 if shift is None else frame.select(shift).to_series().to_numpy())
    frame = change(frame.with_columns(bad=random.random(SIZE) < 1 / (1 + np.exp(-log_odds))))
    status = pl.when(bad).then(pl.lit("Charged Off")).otherwise(pl.lit("Fully Paid"))
    return frame.with_columns(status=status)


# The code that should be earned, what is done to the book, and what is done to the job.
TRAPS = {
    "The holdout's log-odds are 0.6 higher": ("worse_than_today_on_holdout", {"shift": 0.6 * held}, {}),
    "One segment's holdout is 1.2 higher": (
        "worse_on_holdout",
        {"shift": 1.2 * (held & (pl.col("region") == "west"))},
        {},
    ),
    "The holdout breaks a 7% limit on the bad rate": (
        "breaks_limits_on_holdout",
        {"shift": 0.3 * held},
        {"constraints": {"max_bad_rate": 0.07}},
    ),
    "Below today's cut-off, one in five was booked": (
        "looser_than_today",
        {"change": lambda frame: frame.filter((pl.col("points") >= 665) | (luck < 0.2))},
        {},
    ),
}


def main(books):
    job = {"columns": COLUMNS, "scores": {"points": SCORE}, "scenarios": {"base": PAYOFFS}}
    random = np.random.default_rng(0)
    clean = [answer(job, book(random))[1] for _ in range(3 * books)]
    print("| Book | Warning | Books that earn it |\n|---|---|---|")
    print(f"| Clean | {', '.join(sorted(set().union(*clean))) or 'Any'} | {sum(map(bool, clean))} of {len(clean)} |")
    for title, (code, trap, sections) in TRAPS.items():
        caught = sum(code in answer(job | sections, book(random, **trap))[1] for _ in range(books))
        print(f"| {title} | `{code}` | {caught} of {books} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
