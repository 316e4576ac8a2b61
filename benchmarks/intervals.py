"""How often each 95% interval covers the truth, by simulation on synthetic books.

    python benchmarks/intervals.py [books] [part of a case's name]

Each simulated book is one segment of a real run, so the intervals are the ones that sqlcut publishes. Only those with
the status `ok` count. In brackets is the share of books that have one, where that is not all.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

import sqlcut

METHODS = ["max_profit", "normal", "normal_unequal", "gamma", "gamma_unequal", "kernel"]
SCORES = np.arange(350, 951)
Z = (SCORES - 650) / 50


@dataclass(frozen=True)
class Case:
    """A population with whole-number scores, so that every true figure is a sum. A good earns 100 a unit lent."""

    rows: int
    shares: np.ndarray
    bad_chances: np.ndarray
    loss: float = 500
    loss_sigma: float = 0
    loan_size: Callable = np.ones_like

    @property
    def profits(self) -> np.ndarray:
        """Of a book, at each of `SCORES` as the cut-off, and then for reject-all."""
        margins = self.shares * self.loan_size(Z) * (100 * (1 - self.bad_chances) - self.loss * self.bad_chances)
        return self.rows * np.append(np.cumsum(margins[::-1])[::-1], 0)

    @property
    def auc(self) -> float:
        goods, bads = self.shares * (1 - self.bad_chances), self.shares * self.bad_chances
        return goods @ (np.cumsum(bads) - bads / 2) / goods.sum() / bads.sum()


def logistic(rows: int, intercept: float = 1.9, bend: float = 0, **payoffs) -> Case:
    shares = np.exp(-(Z**2) / 2)
    return Case(rows, shares / shares.sum(), special.expit(-intercept - 1.1 * Z - bend * Z**2), **payoffs)


CASES = {
    "Usual, 40,000 rows": logistic(40_000),
    "Usual, 2,000 rows": logistic(2000),
    "Lognormal losses, 150 bads": logistic(5000, intercept=4.03, loss=2000, loss_sigma=1.2),
    "Loan size grows": logistic(10_000, loan_size=lambda z: np.exp(0.5 * z)),
    "Model slightly wrong": logistic(20_000, bend=0.1),
    "Wilder losses, 60 bads": logistic(2000, intercept=4.03, loss=2000, loss_sigma=1.5),
    "15 bads": logistic(500, intercept=4.03, loss=2000),
}


def simulate(case: Case, books: int, seed: int) -> list[pl.DataFrame]:
    generator = np.random.default_rng(seed)
    rows = books * case.rows
    place = generator.choice(len(SCORES), rows, p=case.shares)
    size, sigma = case.loan_size(Z)[place], case.loss_sigma
    frame = pl.DataFrame(
        {
            "score": SCORES[place],
            "bad": generator.random(rows) < case.bad_chances[place],
            "gain": 100 * size,
            "loss": case.loss * size * generator.lognormal(-(sigma**2) / 2, sigma, rows),
            "book": np.arange(rows) // case.rows,
        }
    )
    gain, loss = ("gain", "-loss") if sigma or np.ptp(size) else (100, -case.loss)
    job = {
        "columns": {"bad": "bad", "segments": ["book"]},
        "scores": {"score": {"column": "score", "higher_is": "better"}},
        "scenarios": {"base": {"good_accepted": gain, "bad_accepted": loss}},
        "cutoffs": {"methods": METHODS},
        "engine": {"exact_rows": rows},
    }
    with tempfile.TemporaryDirectory() as out:
        result = sqlcut.run(job, out, source=frame, report=False)
        cutoffs, quality, fits, bands = (
            result.table(name).filter(segment_by="book")
            for name in ("cutoffs", "score_quality", "fits", "fitted_curves")
        )
    bands = bands.filter(pl.col("accept_rate").is_between(0.1, 0.9), method="normal")
    fits = fits.filter(method="normal")
    return [cutoffs, quality, fits, bands.join(fits.select("segment", "method", "status"), on=["segment", "method"])]


def coverage(books: int, case: Case) -> dict[str, str]:
    per_run = min(books, 100)
    runs = [simulate(case, per_run, seed) for seed in range(books // per_run)]
    found, quality, fits, bands = (pl.concat(tables) for tables in zip(*runs, strict=True))
    best, optimum = found.filter(method="max_profit"), SCORES[np.argmax(case.profits)]
    reach = 1.96 * pl.col("cutoff_se")
    trusted = fits.with_columns(cutoff_low=pl.col("cutoff") - reach, cutoff_high=pl.col("cutoff") + reach)

    def earned(frame: pl.DataFrame) -> np.ndarray:
        return case.profits[np.searchsorted(SCORES, frame["cutoff"].fill_null(np.inf).to_numpy())]

    def share(frame: pl.DataFrame, name: str, truth: object) -> str:
        low, high = (frame[f"{name}_{end}"].to_numpy() for end in ("low", "high"))
        kept = (frame["status"] == "ok").to_numpy() & ~np.isnan(low)
        if not kept.any():
            return "withheld"
        covered = np.mean(((low <= truth) & (truth <= high))[kept])
        return f"{covered:.1%}" + (f" ({kept.mean():.0%})" if kept.mean() < 0.995 else "")

    return {
        "`max_profit` profit": share(best, "profit", earned(best)),
        **{f"`{method}` cut-off": share(found.filter(method=method), "cutoff", optimum) for method in METHODS},
        "`normal` cut-off, were its model trusted": share(trusted, "cutoff", optimum),
        "`normal` band": share(bands, "profit", earned(bands)),
        "AUC": share(quality, "auc", case.auc),
        "Optimism, estimated over true": f"{best['optimism'].mean() / (best['profit'] - earned(best)).mean():.2f}",
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    cases = {name: case for name, case in CASES.items() if "".join(sys.argv[2:]) in name}
    results = [coverage(count, case) for case in cases.values()]
    print("| Interval |", " | ".join(cases), "|\n|---|" + "---|" * len(cases))
    for name in results[0]:
        print(f"| {name} |", " | ".join(result[name] for result in results), "|")
