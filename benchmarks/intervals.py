"""How often each 95% interval covers the truth, by simulation on synthetic books.

    python benchmarks/intervals.py [books]

Each simulated book is one segment of a real run, so the intervals are the ones that sqlcut publishes. Goods score
N(11, 1) and bads N(10, 1), a quarter are bad, and a bad costs three times what a good earns: the optimum is 10.5.
"""

import sys
import tempfile
from statistics import NormalDist

import numpy as np
import polars as pl

import sqlcut

METHODS = ["max_profit", "normal", "normal_unequal", "gamma", "gamma_unequal", "kernel"]
PHI = NormalDist().cdf


def true_profit(cutoff: float | None) -> float:
    return 0.0 if cutoff is None else 0.75 * PHI(11 - cutoff) - 0.75 * PHI(10 - cutoff)


def simulate(books: int, size: int, payoffs_vary: bool, seed: int, out: str) -> sqlcut.Result:
    generator = np.random.default_rng(seed)
    rows = books * size
    bad = generator.random(rows) < 0.25
    score = generator.standard_normal(rows) + 11 - bad
    amount = generator.gamma(2, 0.5, rows) if payoffs_vary else np.ones(rows)
    frame = pl.DataFrame(
        {
            "score": score,
            "bad": bad,
            "amount": amount,
            "book": np.arange(rows) // size,
        }
    )
    job = {
        "columns": {"bad": "bad", "segments": ["book"]},
        "scores": {"score": {"column": "score", "higher_is": "better"}},
        "scenarios": {
            "base": {"good_accepted": "amount", "bad_accepted": "-3 * amount"}
            if payoffs_vary
            else {"good_accepted": 1, "bad_accepted": -3}
        },
        "cutoffs": {"methods": METHODS},
        "engine": {"exact": True},
    }
    return sqlcut.run(job, out, source=frame, report=False)


def coverage(books: int, size: int, payoffs_vary: bool) -> dict[str, str]:
    cutoffs, areas = [], []
    per_run = min(books, 1_000_000 // size)
    for seed in range(books // per_run):
        with tempfile.TemporaryDirectory() as out:
            result = simulate(per_run, size, payoffs_vary, seed, out)
            cutoffs.append(result.table("cutoffs").filter(segment_by="book"))
            areas.append(result.table("score_quality").filter(segment_by="book"))
    found, quality = pl.concat(cutoffs), pl.concat(areas)
    best = found.filter(method="max_profit")
    earned = np.array([size * true_profit(cutoff) for cutoff in best["cutoff"]])

    def share(frame: pl.DataFrame, name: str, truth: object) -> str:
        low, high = (frame[f"{name}_{end}"].to_numpy() for end in ("low", "high"))
        return f"{np.mean((low <= truth) & (truth <= high)):.1%}"

    return {
        **{f"`{method}` cut-off": share(found.filter(method=method), "cutoff", 10.5) for method in METHODS},
        "`max_profit` profit": share(best, "profit", earned),
        "AUC": share(quality, "auc", PHI(2**-0.5)),
        "Optimism, estimated over true": f"{best['optimism'].mean() / (best['profit'].to_numpy() - earned).mean():.2f}",
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    cases = {
        "1,000 rows": coverage(count, 1000, False),
        "5,000 rows": coverage(count, 5000, False),
        "5,000 rows, payoffs vary": coverage(count, 5000, True),
    }
    print("| Interval |", " | ".join(cases), "|\n|---|" + "---|" * len(cases))
    for name in next(iter(cases.values())):
        print(f"| {name} |", " | ".join(case[name] for case in cases.values()), "|")
