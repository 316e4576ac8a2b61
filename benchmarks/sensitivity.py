"""What each method earns on unseen accounts as the score gets noisier and the training book smaller.

    python benchmarks/sensitivity.py [books]

This repeats the sensitivity study of cut-off methods on synthetic card books. A score is a calibrated-looking chance of
default whose log-odds carry added noise. Each figure is the method's mean holdout profit, as a share of what the best
cut-off on that score earns in the population. Each simulated book is one segment of a real run.
"""

import sys
import tempfile

import numpy as np
import polars as pl

import sqlcut

HOLDOUT_ROWS = 5000
JOB = {
    "columns": {"bad": "bad", "profit": "profit", "exposure": "lent", "holdout": "held", "segments": ["book"]},
    "scores": {"pd": {"column": "pd", "higher_is": "riskier", "kind": "probability_bad"}},
    "cutoffs": {"methods": ["all"]},
    "engine": {"exact": True},
}


def accounts(rows: int, noise: float, seed: int) -> pl.DataFrame:
    generator = np.random.default_rng(seed)
    log_odds = -2.2 + 1.3 * generator.standard_normal(rows)
    bad = generator.random(rows) < 1 / (1 + np.exp(-log_odds))
    lost = np.clip(generator.uniform(-0.2, 1.3, rows), 0, 1)
    return pl.DataFrame(
        {
            "pd": 1 / (1 + np.exp(-log_odds - noise * generator.standard_normal(rows))),
            "bad": bad,
            "lent": np.full(rows, 1000.0),
            "profit": 1000 * np.where(bad, -lost, generator.exponential(0.12, rows)),
        }
    )


def shares(books: int, size: int, noise: float) -> dict[str, float]:
    best = accounts(4_000_000, noise, seed=0).sort("pd")["profit"].cum_sum().max() / 4_000_000
    place = np.arange(books * (size + HOLDOUT_ROWS))
    frame = accounts(len(place), noise, seed=size).with_columns(book=place % books, held=place >= books * size)
    found = []
    # The normal and kernel models suit log-odds; the gamma models need the positive scale.
    for scale, keep in (
        ("logit", ~pl.col("method").str.starts_with("gamma")),
        ("linear", pl.col("method").str.starts_with("gamma")),
    ):
        settings = {"scores.pd.scale": scale} | (
            {"cutoffs.methods": ["gamma", "gamma_unequal"]} if scale == "linear" else {}
        )
        with tempfile.TemporaryDirectory() as out:
            result = sqlcut.run(JOB, out, source=frame, settings=settings, report=False)
            found.append(result.table("cutoffs").filter(keep, segment_by="book"))
    means = pl.concat(found).group_by("method", maintain_order=True).agg(pl.col("holdout_profit_per_applicant").mean())
    return {method: profit / best for method, profit in means.rows()}


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    cases = {(noise, size): shares(count, size, noise) for noise in (0, 1, 2) for size in (300, 3000)}
    print("| Method |", " | ".join(f"Noise {noise}, {size:,} rows" for noise, size in cases), "|")
    print("|---|" + "---|" * len(cases))
    for method in next(iter(cases.values())):
        print(f"| `{method}` |", " | ".join(f"{case[method]:.1%}" for case in cases.values()), "|")
