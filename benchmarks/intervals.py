"""How often each 95% interval covers the truth, by simulation on synthetic books.

    python benchmarks/intervals.py [books]

Each simulated book is one segment of a real run, so the intervals are the ones that sqlcut publishes. A quarter of the
accounts are bad, and a bad costs three times what a good earns, so the optimum is where the two densities cross.
"""

import sys
import tempfile

import numpy as np
import polars as pl
from scipy import integrate, optimize, stats

import sqlcut

METHODS = ["max_profit", "normal", "normal_unequal", "gamma", "gamma_unequal", "kernel"]
NORMAL = (stats.norm(11), stats.norm(10))
GAMMA = (stats.gamma(4, scale=2), stats.gamma(4, scale=1.2))
CASES = {
    "Normal, 1,000 rows": (NORMAL, 1000, False),
    "Normal, 5,000 rows": (NORMAL, 5000, False),
    "The same, payoffs vary": (NORMAL, 5000, True),
    "Gamma, 5,000 rows": (GAMMA, 5000, False),
}


def simulate(classes, books: int, size: int, payoffs_vary: bool, seed: int) -> list[pl.DataFrame]:
    generator = np.random.default_rng(seed)
    rows = books * size
    bad = generator.random(rows) < 0.25
    goods, bads = (scores.rvs(rows, random_state=generator) for scores in classes)
    amount = generator.gamma(2, 0.5, rows)
    frame = pl.DataFrame(
        {"score": np.where(bad, bads, goods), "bad": bad, "amount": amount, "book": np.arange(rows) // size}
    )
    gain, loss = ("amount", "-3 * amount") if payoffs_vary else (1, -3)
    job = {
        "columns": {"bad": "bad", "segments": ["book"]},
        "scores": {"score": {"column": "score", "higher_is": "better"}},
        "scenarios": {"base": {"good_accepted": gain, "bad_accepted": loss}},
        "cutoffs": {"methods": METHODS},
    }
    with tempfile.TemporaryDirectory() as out:
        result = sqlcut.run(job, out, source=frame, report=False)
        return [result.table(name).filter(segment_by="book") for name in ("cutoffs", "score_quality")]


def coverage(books: int, classes, size: int, payoffs_vary: bool) -> dict[str, str]:
    per_run = min(books, 1_000_000 // size)
    runs = [simulate(classes, per_run, size, payoffs_vary, seed) for seed in range(books // per_run)]
    found, quality = (pl.concat(tables) for tables in zip(*runs, strict=True))
    goods, bads = classes
    optimum = optimize.brentq(lambda score: goods.pdf(score) - bads.pdf(score), bads.mean(), goods.mean())
    auc = integrate.quad(lambda score: goods.pdf(score) * bads.cdf(score), 0, 60, points=[goods.mean()])[0]
    best = found.filter(method="max_profit")
    cutoffs = best["cutoff"].fill_null(np.inf).to_numpy()
    earned = size * 0.75 * (goods.sf(cutoffs) - bads.sf(cutoffs))

    def share(frame: pl.DataFrame, name: str, truth: object) -> str:
        low, high = (frame[f"{name}_{end}"].to_numpy() for end in ("low", "high"))
        return f"{np.mean((low <= truth) & (truth <= high)):.1%}"

    return {
        **{f"`{method}` cut-off": share(found.filter(method=method), "cutoff", optimum) for method in METHODS},
        "`max_profit` profit": share(best, "profit", earned),
        "AUC": share(quality, "auc", auc),
        "Optimism, estimated over true": f"{best['optimism'].mean() / (best['profit'].to_numpy() - earned).mean():.2f}",
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    results = [coverage(count, *case) for case in CASES.values()]
    print("| Interval |", " | ".join(CASES), "|\n|---|" + "---|" * len(CASES))
    for name in results[0]:
        print(f"| {name} |", " | ".join(result[name] for result in results), "|")
