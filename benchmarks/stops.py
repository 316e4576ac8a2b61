"""How often `run` and `apply` stop on clean synthetic data, and on planted faults.

python benchmarks/stops.py [TRIALS]
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import sqlcut

luck, bad, points, dti = map(pl.col, ("luck", "bad", "points", "dti"))
JOB = {
    "columns": {
        "bad": "status in ('Charged Off', 'Default')",
        "id": "id",
        "period": "month",
        "holdout": "is_held",
        "segments": ["region"],
        "exposure": "amount",
    },
    "scores": {"points": {"column": "points", "higher_is": "better", "current_cutoff": 650}},
    "scenarios": {"base": {"good_accepted": 100, "bad_accepted": "-loss"}},
    "knockouts": {
        "high_dti": "dti > 40",
        "bankrupt": "bankrupt = 'Yes'",
        "low_income": {"when": "income < 15000", "when_missing": "pass"},
    },
    "engine": {"threads": 1},
}


def people(random, size, drift=0.0):
    """`drift` moves the score by so many standard deviations, and the knock-outs' columns follow it."""
    z = random.standard_normal(size) + drift

    def like_z():
        return 0.6 * z + 0.8 * random.standard_normal(size)

    frame = pl.DataFrame(
        {
            "id": np.arange(size),
            "points": np.round(650 + 50 * z),
            "dti": np.round(np.exp(3.1 - 0.5 * like_z()), 1),
            "bankrupt": np.where(like_z() < -1.8, "Yes", "No"),
            "income": np.where(random.random(size) < 0.04, np.nan, np.round(np.exp(10.6 + 0.55 * like_z()))),
            "product": "secured",
            "month": random.integers(1, 37, size),
            "region": random.choice(["north", "south", "east", "west"], size),
            "is_held": random.random(size) < 0.3,
            "amount": 1000,
            "loss": 500,
            "luck": random.random(size),
            "bad": random.random(size) < 1 / (1 + np.exp(2 + 1.1 * z)),
        }
    )
    return labelled(frame)


def labelled(frame):
    return frame.with_columns(status=pl.when(bad).then(pl.lit("Charged Off")).otherwise(pl.lit("Fully Paid")))


def changed(**columns):
    return lambda frame: frame.with_columns(**columns)


def same(frame):
    return frame


def twice(frame, folder):
    frame.write_parquet(folder / "book.parquet")
    shutil.copy(folder / "book.parquet", folder / "book (1).parquet")
    return folder


def half_as_text(frame, folder):
    frame[::2].write_parquet(folder / "first.parquet")
    frame[1::2].write_csv(folder / "second.csv")
    return folder


# The code that must stop the run, what is done to the book, what to the job, and how the book is saved.
BOOK_FAULTS = {
    "A loss with no minus sign": ("bad_pays_more", same, {"scenarios.base.bad_accepted": 500}),
    "`bad_accepted` left out": ("bad_pays_more", same, {"scenarios.base.bad_accepted": None}),
    "The wrong direction": ("wrong_direction", same, {"scores.points.higher_is": "riskier"}),
    "An outcome that matches no row": ("no_bads", same, {"columns.bad": "status = 'Lost'"}),
    "An exposure of 0": ("zero_exposure", changed(amount=0), {"scenarios.base": {"spread": 0.1, "lgd": 0.5}}),
    "Everyone knocked out": ("all_knocked_out", same, {"knockouts.high_dti": "dti > 0"}),
    "A tenth of the bads in lower case": (
        "unmatched_label",
        changed(status=pl.when(bad & (luck < 0.1)).then(pl.lit("charged off")).otherwise("status")),
        {},
    ),
    "A file twice": ("duplicate_files", same, {"columns.id": None}, twice),
    "Half the files skipped": ("skipped_files", same, {}, half_as_text),
    "Six snapshots of each good, two of each bad": (
        "repeated_ids",
        lambda frame: pl.concat([frame.filter(~bad)] * 6 + [frame.filter(bad)] * 2),
        {},
    ),
    "A loss missing on 60% of the bads": ("biased_exclusions", changed(loss=pl.when(luck > 0.6).then(500)), {}),
    "Defaults take 18 months to appear": (
        "immature_outcomes",
        lambda frame: labelled(frame.with_columns(bad=bad & (luck < (37 - pl.col("month")) / 18))),
        {},
    ),
    "A loss that is 0 until default": (
        "inferred_losses_low",
        lambda frame: labelled(frame.with_columns(bad=bad & (luck > 0.2))).with_columns(loss=500 * bad),
        {"rejects": {"when": "luck <= 0.2", "odds_multiplier": 1}},
    ),
    "A feature is today's score, 150 points lower after a default": (
        "possible_hindsight",
        changed(latest_points=points - 150 * bad + 80 * luck),
        {"models.m.features": ["latest_points", "dti"]},
    ),
}
APPLICANT_FAULTS = {
    "`dti` is blank": changed(dti=pl.lit(None, pl.Float64)),
    "`dti` is NaN": changed(dti=float("nan")),
    "`dti` is a fraction, and was a percentage": changed(dti=dti / 100),
    "`income` is monthly, and was yearly": changed(income=pl.col("income") / 12),
    "`income`, which passes when missing, is blank for a third": changed(income=pl.when(luck > 1 / 3).then("income")),
    "`Yes` is spelt `YES`": changed(bankrupt=pl.col("bankrupt").str.to_uppercase()),
    "`Yes` is spelt `Y`": changed(bankrupt=pl.col("bankrupt").replace("Yes", "Y")),
    "The score is on another scale": changed(points=points / 10),
    "A quarter fail the job's `where`": changed(product=pl.when(luck < 0.25).then(pl.lit("card")).otherwise("product")),
}


def spread_evenly_in_log(random, low, high):
    return round(np.exp(random.uniform(np.log(low), np.log(high))))


def stops_run(frame, settings, save=lambda frame, folder: frame):
    with tempfile.TemporaryDirectory() as book, tempfile.TemporaryDirectory() as out:
        try:
            sqlcut.run(JOB, out, source=save(frame, Path(book)), settings=settings, report=False)
        except sqlcut.AuditError as stop:
            return stop.codes or ("an audit",)
    return ()


def stops_apply(frame, result):
    with tempfile.TemporaryDirectory() as folder:
        try:
            sqlcut.apply(frame.drop("bad", "status"), result, to=Path(folder, "decided.parquet"))
        except sqlcut.InputError as stop:
            return "--despite" in str(stop)
    return False


def show(title, stopped):
    print(f"| {title} | {sum(map(bool, stopped))} of {len(stopped)} |", flush=True)


def main(trials):
    random = np.random.default_rng(0)
    print("| Book | `run` stops |\n|---|---|")
    sizes = [spread_evenly_in_log(random, 1000, 40_000) for _ in range(5 * trials)]
    show("Clean", [stops_run(people(random, size), {}) for size in sizes])
    for title, (code, change, *rest) in BOOK_FAULTS.items():
        show(f"{title}: `{code}`", [code in stops_run(change(people(random, 20_000)), *rest) for _ in range(trials)])

    print("\n| Applicants | `apply` stops |\n|---|---|")
    with tempfile.TemporaryDirectory() as out:
        filtered = {"source.where": "product = 'secured'"}
        results = [
            sqlcut.run(JOB, out, source=people(random, 20_000), settings=filtered, report=False) for _ in "12345"
        ]
        sizes = [3, 50_000, *(spread_evenly_in_log(random, 3, 50_000) for _ in range(5 * trials - 2))]
        months = (people(random, size, random.uniform(-0.5, 0.5)) for size in sizes)
        show("Ordinary", [stops_apply(month, results[i % 5]) for i, month in enumerate(months)])
        for title, change in APPLICANT_FAULTS.items():
            months = (people(random, spread_evenly_in_log(random, 200, 20_000)) for _ in range(trials))
            show(title, [stops_apply(change(month), results[i % 5]) for i, month in enumerate(months)])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
